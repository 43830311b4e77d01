"""The usual names of columns, sheets and files, most telling first."""

import re
from collections.abc import Sequence


def _ends(*stems: str) -> list[str]:
    kinds = ("", "node", "nodeid", "id", "station", "stop", "stopid", "vertex", "name")
    return [stem + kind for stem in stems for kind in kinds]


def _zones(*stems: str) -> list[str]:
    return [stem + kind for stem in stems for kind in ("zone", "zoneid", "taz")]


_FIRST = ["node1", "id1", "station1", "nodea", "anode", "u", "a", "i"]
_SECOND = ["node2", "id2", "station2", "nodeb", "bnode", "v", "b", "j"]
ORIGIN_ZONE = _zones("origin", "orig", "o", "from")
DESTINATION_ZONE = _zones("destination", "dest", "d", "to")

COLUMNS = {
    "source": [*_ends("source", "from", "src", "start", "tail", "init", "origin"), *_FIRST],
    "target": [*_ends("target", "to", "dst", "end", "head", "term", "destination"), *_SECOND],
    "length": ["length", "len", "distance", "dist", "shapelength", "km", "miles", "weight", "cost"],
    "origin": [
        *_ends("origin", "orig", "o", "from", "source", "src", "start"),
        *ORIGIN_ZONE,
        *_FIRST,
    ],
    "destination": [
        *_ends("destination", "dest", "d", "to", "target", "dst", "sink", "end"),
        *DESTINATION_ZONE,
        *_SECOND,
    ],
    "volume": [
        *("volume", "trips", "demand", "flow", "inflow", "inflows", "amount", "total", "count"),
        *("passengers", "entries", "quantity", "supply", "vol", "value", "weight"),
    ],
    "commodity": ["commodity", "commodityid", "colour", "color", "class"],
    "node": [
        "node",
        "nodeid",
        "id",
        "osmid",
        "stopid",
        "station",
        "stop",
        "vertex",
        "name",
        "label",
    ],
    "x": ["x", "xcoord", "xcoordinate", "coordx", "easting"],
    "y": ["y", "ycoord", "ycoordinate", "coordy", "northing"],
    "longitude": ["longitude", "lon", "lng", "long", "stoplon"],
    "latitude": ["latitude", "lat", "stoplat"],
    "zone": ["zoneid"],
}

PARTS = {
    "network": ["edges", "edge", "edgelist", "links", "link", "network", "net", "graph", "adj"],
    "nodes": ["nodes", "node", "coord", "coords", "coordinates", "stations", "stops", "vertices"],
    "demand": ["demand", "demands", "trips", "od", "inflows", "inflow", "forcing", "matrix", "rhs"],
}

_UNITS = ("m", "km", "mi", "ft", "miles", "meters", "metres", "feet", "perday", "perhour")


def plain(name: str) -> str:
    """A name without case, punctuation or a bracketed unit: "Length (km)" is "length"."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name.casefold())


def find(role: str, header: Sequence[str]) -> int | None:
    """The position of the column that best fits ``role``."""
    names = [plain(name) for name in header]
    units = ("", *_UNITS) if role in ("length", "volume") else ("",)
    for usual in COLUMNS[role]:
        for unit in units:
            if usual + unit in names:
                return names.index(usual + unit)
    return None


def part(name: str) -> str | None:
    """Whether the name of a file or sheet suggests the network, the nodes or the demand."""
    words = re.findall(r"[a-z]+", name.casefold())
    suggested = {word: kind for kind, usual in PARTS.items() for word in usual}
    # "road_network_nodes" holds nodes: the last telling word counts.
    return next((suggested[word] for word in reversed(words) if word in suggested), None)
