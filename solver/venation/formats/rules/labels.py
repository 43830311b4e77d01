"""Numbering nodes by their labels."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

import numpy as np

from venation.formats.records import Context
from venation.model.validation import Label
from venation.support.arrays import Indices

_WHOLE_FLOAT = re.compile(r"(-?(0|[1-9]\d*))\.0+")
_INTEGER = re.compile(r"-?\d{1,18}")


def key(label: Label) -> str:
    """What two spellings of one node share: 3, "3" and "3.0"; é as one character or as two."""
    text = unicodedata.normalize("NFC", str(label))
    whole = _WHOLE_FLOAT.fullmatch(text)
    return whole[1] if whole else text


class NodeIndex:
    """Nodes in the order of first mention, or in numeric order where all labels are integers."""

    def __init__(self, mentions: Iterable[Label], context: Context) -> None:
        spellings: dict[str, Label] = {}
        distinct = dict.fromkeys(mentions)
        for label in distinct:
            name = key(label)
            if name not in spellings or str(label) == name:
                spellings[name] = label
        context.count(
            "labels joined to another spelling, as 3.0 to 3", len(distinct) - len(spellings)
        )
        order = list(spellings)
        if all(_INTEGER.fullmatch(name) for name in order):
            order.sort(key=int)
        self.labels = [spellings[name] for name in order]
        self._numbers = {name: number for number, name in enumerate(order)}

    def __len__(self) -> int:
        return len(self.labels)

    def __contains__(self, label: Label) -> bool:
        return key(label) in self._numbers

    def numbers(self, labels: Sequence[Label]) -> Indices:
        """Each label's node number, or −1."""
        known = {label: self._numbers.get(key(label), -1) for label in set(labels)}
        return np.fromiter(map(known.__getitem__, labels), np.int64, len(labels))

    def nearest(self, label: Label) -> Label:
        """The label that an unknown one most resembles."""
        wanted = key(label)
        if _INTEGER.fullmatch(wanted):
            integers = [name for name in self._numbers if _INTEGER.fullmatch(name)]
            if integers:
                name = min(integers, key=lambda name: abs(int(name) - int(wanted)))
                return self.labels[self._numbers[name]]
        folded = {name.casefold()[:100]: number for name, number in self._numbers.items()}
        wanted = wanted.casefold()[:100]
        # Comparing is slow, so in a large network only labels that start alike are compared.
        candidates = list(folded)
        if len(candidates) > 20_000:
            candidates = [name for name in candidates if name[:1] == wanted[:1]] or candidates
        return self.labels[folded[get_close_matches(wanted, candidates[:20_000], 1, 0.0)[0]]]

    def lookalikes(self) -> list[tuple[Label, Label]]:
        """Pairs of distinct nodes that differ only in case, spacing or a final stop."""
        seen: dict[str, Label] = {}
        pairs: list[tuple[Label, Label]] = []
        for label in self.labels:
            if isinstance(label, str) and len(label) > 3 and not label.isdecimal():
                loose = "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
                if seen.setdefault(loose, label) != label:
                    pairs.append((seen[loose], label))
        return pairs
