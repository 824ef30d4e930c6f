"""Keep a frame's memory for the next ``read``, once nothing refers to it.

The system takes as long to hand out fresh memory as a frame takes to decode.
"""

import weakref
from collections import deque

import numpy as np

from ._arrays import Array

# A smaller array gains nothing, and a larger one is too much to hold on to.
_WORTH_KEEPING = range(1 << 20, 128 << 20)
_spare: deque[Array] = deque(maxlen=1)


def take() -> Array | None:
    """Return the memory that was last released, if there is any."""
    try:
        return _spare.pop()
    except IndexError:
        return None


def recyclable(flat: Array) -> Array:
    """Wrap the pixels in an array that releases their memory for reuse when it is deleted."""
    if flat.dtype != np.int32 or flat.nbytes not in _WORTH_KEEPING:
        return flat
    # A view's base is the first array whose own base is no array, so each view keeps this alive.
    lent = np.frombuffer(flat.data, flat.dtype)
    weakref.finalize(lent, _spare.append, flat)
    return lent
