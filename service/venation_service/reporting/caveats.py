"""What a result with no certificate can and cannot claim."""

from collections.abc import Mapping
from typing import Any

# In these versions, auto followed McOpt's iteration under l1 as well.
_BEFORE_ROUTES = ("0.1.", "0.2.", "0.3.")


def caveat(result: Mapping[str, Any]) -> str | None:
    """``result`` has the options, and the ``version`` if it was stored."""
    if result["coupling"] == "l1" and result["method"] != "auto":
        return "this is McOpt's iteration, which does not minimise the l1 cost; method auto does"
    if result["coupling"] == "l1" and result.get("version", "").startswith(_BEFORE_ROUTES):
        return "this is McOpt's iteration, which does not minimise the l1 cost; submit it again"
    return "for beta above 1 this is a local minimum" if result["beta"] > 1 else None
