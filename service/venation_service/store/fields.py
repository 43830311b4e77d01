"""The fields of a job by name, as SQL, and conditions on them such as ``beta>=1``."""

import operator
import re
from collections.abc import Callable
from typing import Any

from sqlalchemy import Boolean, ColumnElement, Double, Float, Integer, cast

from venation.errors import InputError, suggestion
from venation.options import SPECS, Options
from venation_service.store.tables import RESULT_FIELDS, jobs, results, sweeps

Field = ColumnElement[Any]

COLUMNS: dict[str, Field] = {
    "id": jobs.c.id,
    "sweep": sweeps.c.name,
    **{name: jobs.c[name] for name in ("owner", "state", "attempts", "input")},
    **{name: jobs.c[name] for name in ("nodes", "edges", "commodities")},
    **{name: results.c[name] for name in RESULT_FIELDS},
    **{name: jobs.c[name] for name in ("error", "reused", "queue", "priority", "worker_host")},
    "version": results.c.version,
    "submitted_at": sweeps.c.submitted_at,
    "started_at": jobs.c.started_at,
    "finished_at": jobs.c.finished_at,
}

_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "==": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_CONDITION = re.compile(rf"\s*([\w-]+)\s*({'|'.join(_COMPARISONS)})\s*(\S.*?)\s*")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def field(name: str) -> Field:
    name = canonical(name)
    if name in COLUMNS:
        return COLUMNS[name]
    if name == "gamma":
        beta = field("beta")
        return 2.0 * (2.0 - beta) / (3.0 - beta)
    stored = jobs.c.options[name]
    return stored.as_string() if SPECS[name].kind is str else cast(stored.as_float(), Double)


def canonical(name: str) -> str:
    """A field's name as the JSON spells it; a flag's hyphens are accepted too."""
    spelt = name.strip().replace("-", "_")
    if spelt not in COLUMNS and spelt not in SPECS:
        raise InputError(f"jobs have no field {name!r}{suggestion(spelt, [*COLUMNS, *SPECS])}")
    return spelt


def is_numeric(column: Field) -> bool:
    return isinstance(column.type, Float | Integer)


def condition(text: str) -> ColumnElement[bool]:
    """``FIELD OPERATOR VALUE`` as SQL. The value is always a bound parameter."""
    parts = _CONDITION.fullmatch(text)
    if not parts:
        raise InputError(f"{text!r} is not a condition such as 'beta>=1' or 'method=auto'")
    name, sign, spelt = parts.groups()
    column, compare = field(name), _COMPARISONS[sign]
    equality = compare in (operator.eq, operator.ne)
    if spelt.lower() in ("null", "none") and equality:
        return compare(column, None)
    if isinstance(column.type, Boolean):
        if not equality or spelt.lower() not in _TRUTHS:
            raise InputError(f"{text!r}: {name} is either true or false")
        return compare(column, _TRUTHS[spelt.lower()])
    if not is_numeric(column):
        return compare(column, storable(spelt.strip("'\"")))
    try:
        number = float(spelt)
    except ValueError:
        raise InputError(f"{text!r}: {spelt!r} is not a number") from None
    if name == "gamma":  # Γ falls as β rises, and only β is stored exactly.
        return compare(Options.of(gamma=number).beta, field("beta"))
    return compare(cast(column, Double), number)


def storable(text: str) -> str:
    """Text to search for. What no database can hold matches nothing, as it should."""
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()
