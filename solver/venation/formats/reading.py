"""The options for reading files, declared once for `load`, the command line and the docs."""

import shlex
from dataclasses import dataclass
from os import PathLike, fspath
from typing import Any, Self

from venation.support.declaring import check_fields, known_and_set, option, specs


def _text(help: str, *choices: str) -> Any:
    return option(None, help, kind=str, choices=choices)


def _refuse_or_drop(help: str) -> Any:
    return option("refuse", help, kind=str, choices=("refuse", "drop"))


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What cannot be, or should not be, detected. A column is given by name or as 1, 2, ..."""

    format: str | None = _text(
        "The network's format.",
        *("edge-list", "mcopt", "tntp", "gmns", "graphml", "json", "npz"),
        *("networkx", "gml", "pajek", "dimacs", "steiner"),
    )
    demand_format: str | None = _text(
        "The demand's format.", "od", "matrix", "forcing", "inflows", "mcopt", "tntp", "omx"
    )
    nodes: str | None = _text("A file with a table of node coordinates.")
    zones: str = option(
        "spread",
        "TNTP zones and GMNS centroids: spread their demand over the roads beside them, or let "
        "traffic through.",
        kind=str,
        choices=("spread", "through"),
    )
    demand_ids: str | None = _text(
        "What the demand names, where the node table has zones too.", "nodes", "zones"
    )
    match: str = option(
        "exact",
        "With loose, labels that differ only in case, accents, the style of an apostrophe, or "
        "leading or trailing zeros are one node.",
        kind=str,
        choices=("exact", "loose"),
    )
    unmatched: str = _refuse_or_drop("Demand whose node is blank or unknown.")
    unroutable: str = _refuse_or_drop(
        "Trips with no path; of inflows, those outside the part that has the most."
    )
    length: str | None = _text(
        "The length column; or unit, euclidean or great-circle to compute lengths."
    )
    source: str | None = _text("The column of an edge's first node.")
    target: str | None = _text("The column of an edge's second node.")
    node: str | None = _text(
        "The column or graph attribute that names nodes, in each table that has it; or the OMX "
        "lookup."
    )
    demand_node: str | None = _text("The same for the demand alone.")
    zone: str | None = _text("The node table's column of zones.")
    x: str | None = _text("The column of x or longitude.")
    y: str | None = _text("The column of y or latitude.")
    origin: str | None = _text("The column of a trip's origin.")
    destination: str | None = _text("The column of a trip's destination.")
    commodity: str | None = _text("The commodity column of a forcing table.")
    volume: str | None = _text(
        "The column of volume, inflow or amount; count, if one row is one trip; or the OMX matrix."
    )
    header: str | None = _text("Whether tables have a row of column names.", "yes", "no")
    demand_header: str | None = _text("The same for the demand alone.", "yes", "no")
    delimiter: str | None = _text("The character between cells; or tab or space.")
    decimal: str | None = _text("The decimal mark.", "point", "comma")
    encoding: str | None = _text("The encoding of text that is not Unicode, such as cp1251.")
    sheet: str | None = _text("The worksheet that holds the edges.")
    demand_sheet: str | None = _text("The worksheet that holds the demand.")

    def __post_init__(self) -> None:
        check_fields(self)

    @classmethod
    def of(cls, **given: Any) -> Self:
        def as_text(value: Any) -> Any:
            if isinstance(value, bool):
                return "yes" if value else "no"
            if isinstance(value, PathLike):
                return fspath(value)
            return str(value) if isinstance(value, int) else value

        chosen = known_and_set(given, READING_SPECS)
        return cls(**{name: as_text(value) for name, value in chosen.items()})


READING_SPECS = specs(Reading)

EXPORT_FORMATS = ("csv", "json", "graphml", "geojson", "npz")


def flag(option: str, value: object) -> str:
    """An option as it would be typed, for advice."""
    return f"--{option.replace('_', '-')} {shlex.quote(str(value))}"
