"""Check arguments, and say what is wrong with one in the caller's own terms."""

import operator
from typing import Any

from ._errors import NoArrayError, UsageError


class _RangeError(UsageError, OverflowError):
    """A number is out of range. Earlier releases raised ``OverflowError`` for that."""


def integer(name: str, value: Any) -> int:
    """Return an argument that must be a whole number."""
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r:.60}") from None


def count(name: str, value: Any, least: int = 0, greatest: int = 2**64 - 1) -> int:
    """Return an argument that must be a whole number in a range."""
    number = integer(name, value)
    if not least <= number <= greatest:
        bound = f"at least {least}" if number < least else f"at most {greatest}"
        raise _RangeError(f"{name} must be {bound}, not {number}")
    return number


def optional_count(name: str, value: Any, least: int = 0, greatest: int = 2**64 - 1) -> int | None:
    return None if value is None else count(name, value, least, greatest)


def position(index: Any, length: int, item: str, owner: str) -> int:
    """Return the position that an index stands for. A negative one counts from the end."""
    number = integer(f"the index of a {item}", index)
    if not -length <= number < length:
        raise NoArrayError(
            f"there is no {item} {number}: they count from 0, and the {owner} has {length}"
        )
    return number % length
