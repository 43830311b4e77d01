import re
import shlex

import pytest

from venation import InputError


def links(problem):
    """Each edge's length, by its two labels as text."""
    ends = (frozenset(str(problem.labels[node]) for node in edge) for edge in problem.edges)
    return dict(zip(ends, problem.lengths.tolist(), strict=True))


def edges(*rows):
    return {frozenset((str(u), str(v))): length for u, v, length in rows}


def amounts(problem):
    """The forcing, by commodity and node label as text."""
    forcing = problem.forcing
    return {
        (str(problem.commodity_labels[i]), str(problem.labels[node])): round(forcing[node, i], 9)
        for node, i in zip(*forcing.nonzero(), strict=True)
    }


def refused(*fragments):
    """Expect an error whose message holds each fragment, in order."""
    return pytest.raises(InputError, match=".*".join(map(re.escape, fragments)))


def advised(error):
    """Each way out that a refusal offers, as keywords for `load`."""
    runs = re.findall(r"(?:--[a-z-]+ (?:'[^']*'|[\w-]+) ?)+", str(error))
    ways = [dict(zip(*[iter(shlex.split(run))] * 2, strict=True)) for run in runs]
    return [{flag[2:].replace("-", "_"): value for flag, value in way.items()} for way in ways]


def noted(problem, *fragments):
    """Whether some note holds each fragment, in order."""
    return any(re.search(".*".join(map(re.escape, fragments)), note) for note in problem.notes)
