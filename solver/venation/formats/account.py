"""What was understood of the input, in two or three lines."""

from venation.formats.records import Context
from venation.problem import Problem, instance_of


def total_demand(problem: Problem) -> float:
    return float(instance_of(problem).forcing.throughput.sum())


def account(problem: Problem, context: Context) -> list[str]:
    found = context.understood

    def line(heading: str, source: str, *details: str | None) -> str:
        return f"{heading}: {source}: {'; '.join(filter(None, details))}"

    def told(what: str, name: str) -> str | None:
        return f"{what} {found[name]}" if name in found else None

    def counted(count: int, one: str, many: str) -> str:
        return f"{count:,} {one if count == 1 else many}"

    sizes = counted(problem.n_nodes, "node", "nodes"), counted(problem.n_edges, "edge", "edges")
    ends, lengths = told("ends in", "edge ends"), told("lengths:", "lengths")
    lines = [line("Network", found["network"], ends, lengths, ", ".join(sizes))]
    if "node table" in found:
        kind = "longitude and latitude" if problem.geographic else "plane coordinates"
        points = "no coordinates" if problem.coordinates is None else kind
        lines.append(line("Nodes", found["node table"], found.get("node columns"), points))
    commodities = counted(problem.n_commodities, "commodity", "commodities")
    total = f"{commodities}, total demand {total_demand(problem):,.10g}"
    return [*lines, line("Demand", found["demand"], found.get("demand columns"), total)]
