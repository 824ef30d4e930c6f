"""Put a list of files in order, and warn of what is odd about it."""

from collections.abc import Sequence

from . import _native
from ._errors import warn

# A warning names at most this many gaps, and counts the rest.
_MOST_NAMED = 5


def numeric_order(names: Sequence[str], is_ordered: bool) -> list[int]:
    """Return the indices of the names in numeric order.

    An ordered list that is in neither that order nor the alphabet's may be so on purpose.
    """
    ranks = {name: rank for rank, name in enumerate(_native.Sweep.sort(names))}
    order = sorted(range(len(names)), key=lambda index: ranks.get(names[index], len(ranks)))
    if is_ordered and order != sorted(order) and list(names) != sorted(names):
        warn(None, ["the list has been sorted by frame number; keep_order=True keeps its order"])
    return order


def warn_of_gaps(first_missing: Sequence[str]) -> None:
    """Give one warning for all the gaps, each of which is given by its first missing name."""
    if first_missing:
        others = len(first_missing) - _MOST_NAMED
        more = f", and those of {others} more gaps" if others > 0 else ""
        warn(None, [f"{', '.join(first_missing[:_MOST_NAMED])}{more}: missing from the numbering"])
