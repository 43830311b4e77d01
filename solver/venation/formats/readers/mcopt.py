"""McOpt's three files: adj.dat, coord.dat and rhs.dat."""

from venation.errors import InputError
from venation.formats.files import File
from venation.formats.readers.network_tables import links_of, nodes_of
from venation.formats.records import Inflows, Links, Nodes
from venation.formats.tables.grid import text_grid
from venation.formats.tables.header import unnamed_table
from venation.formats.tables.table import Table


def read_adjacency(file: File) -> Links:
    """``u v`` for each edge."""
    table = _table(file, ("source", "target"))
    links = links_of(table, _node_numbers(table, 0), _node_numbers(table, 1))
    links.no_length_hint = f"{file}: there is no coord.dat beside it; "
    return links


def read_coordinates(file: File) -> Nodes:
    """``x y`` of node 0, 1, ..."""
    table = _table(file, ("x", "y"))
    for column in (0, 1):
        table.numbers(column, signed=True)  # A blank is an error here, not a missing point.
    file.context.understood["node table"] = str(file)
    return nodes_of(table, range(len(table.rows)))


def read_inflows(file: File) -> Inflows:
    """``node inflow 0``."""
    table = _table(file, ("node", "volume"), spare=1)
    if table.width > 2:
        outflows = table.numbers(2, signed=True, blank=0.0)
        file.context.count(f"{file}: values in the unused third column", (outflows != 0).sum())
    return Inflows(str(file), _node_numbers(table, 0), table.numbers(1), table.where)


def _table(file: File, order: tuple[str, ...], spare: int = 0) -> Table:
    # Naming more columns than there can be keeps a first column of 0, 1, ... from seeming an index.
    table = unnamed_table(text_grid(file), (*order, "", ""), 0, file.context)
    table.header = None
    table.order = order
    for position, row in enumerate(table.rows):
        if not 2 <= len(row) <= 2 + spare:
            expected = " ".join(order).replace("volume", "inflow")
            raise InputError(
                f"{table.where(position)}: expected '{expected}', not {len(row)} values"
            )
    return table


def _node_numbers(table: Table, column: int) -> list[int]:
    """Node numbers, which NumPy may have saved as 1.000000000000000000e+00."""
    numbers = table.numbers(column).tolist()
    for row, number in enumerate(numbers):
        if not number.is_integer():
            raise table.error(row, column, f"{number:g} is not a node number")
    return [int(number) for number in numbers]
