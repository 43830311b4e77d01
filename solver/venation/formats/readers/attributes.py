"""Graphs whose nodes and edges carry named attributes: GraphML, JSON and NetworkX."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from venation.errors import InputError
from venation.formats.readers.network_tables import links_of, nodes_of, says_geographic
from venation.formats.records import Context, Links
from venation.formats.tables import names
from venation.formats.tables.table import Table, chosen_column
from venation.model.validation import Label


@dataclass
class Items:
    """Nodes or edges: the attributes of each, and where it stands in its file."""

    word: str
    attributes: list[Mapping[str, Any]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)

    def add(self, attributes: Mapping[str, Any], number: int | None = None) -> None:
        self.attributes.append(attributes)
        self.numbers.append(number or len(self.attributes))

    def table(self, name: str, roles: Sequence[str], context: Context) -> Table:
        """A table of the attributes that could fill one of ``roles``."""
        header = list(dict.fromkeys(str(key) for item in self.attributes for key in item))
        chosen = (getattr(context.reading, role, None) for role in roles)
        useful = {names.find(role, header) for role in roles}
        useful |= {chosen_column(name, header) for name in chosen if name}
        keys = [key if position in useful else None for position, key in enumerate(header)]
        rows = [[_text(item.get(key)) if key else "" for key in keys] for item in self.attributes]
        return Table(name, header, rows, self.numbers, context, row_word=self.word)


@dataclass
class AttributedGraph:
    name: str
    nodes: Items
    edges: Items
    labels: list[Label] = field(default_factory=list)
    sources: list[Label] = field(default_factory=list)
    targets: list[Label] = field(default_factory=list)
    crs: str = ""

    def links(self, context: Context) -> Links:
        if not self.sources:
            raise InputError(f"{self.name}: the graph has no edges")
        edges = self.edges.table(self.name, ["length"], context)
        links = links_of(edges, self.sources, self.targets)
        nodes = self.nodes.table(self.name, ["x", "y", "longitude", "latitude"], context)
        links.nodes = nodes_of(nodes, self.labels)
        links.nodes.geographic |= says_geographic(self.crs)
        return links


def with_position(attributes: Mapping[str, Any]) -> Mapping[str, Any]:
    """A node's attributes, with NetworkX's customary ``pos`` pair as ``x`` and ``y``."""
    try:
        x, y = attributes["pos"]
    except (KeyError, TypeError, ValueError):
        return attributes
    return {"x": x, "y": y, **attributes}


def _text(value: object) -> str:
    return "" if value is None else str(value).strip()
