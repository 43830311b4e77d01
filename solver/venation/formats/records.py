"""What a reader makes of a file, before the rules common to all formats apply."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from venation.formats.reading import Reading
from venation.model.validation import Label
from venation.support.arrays import Floats

Where = Callable[[int], str]
"""Where a record, given by its position, stands: "edges.csv, row 7"."""


@dataclass
class Context:
    """The user's choices going in, and the account of the reading coming out."""

    reading: Reading
    needs_demand: bool = True
    understood: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def count(self, rule: str, count: int) -> None:
        if count:
            self.note(f"{rule}: {count:,}")


@dataclass
class Nodes:
    """A node table. Coordinates, where there are any, are NaN for a node that has none."""

    labels: Sequence[Label]
    where: Where
    points: Floats | None = None
    geographic: bool = False
    zone_ids: Sequence[str] | None = None


@dataclass
class Links:
    """The links of a network, as given: directed, repeated or looping."""

    file: str
    sources: Sequence[Label]
    targets: Sequence[Label]
    lengths: Floats | None
    where: Where
    nodes: Nodes | None = None
    first_thru_node: int = 0
    no_length_hint: str = ""


@dataclass
class Trips:
    """Origin–destination demand: one commodity for each origin."""

    file: str
    origins: Sequence[Label]
    destinations: Sequence[Label]
    volumes: Floats
    where: Where
    by_zone: bool = False


@dataclass
class Amounts:
    """A general forcing: what each commodity injects (+) or takes out (−) at each node."""

    file: str
    commodities: Sequence[Label]
    nodes: Sequence[Label]
    volumes: Floats
    where: Where


@dataclass
class Inflows:
    """Inflows for the influence assignment."""

    file: str
    nodes: Sequence[Label]
    volumes: Floats
    where: Where


Demand = Trips | Amounts | Inflows
