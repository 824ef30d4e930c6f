"""Make ``fabio.open`` read CBF through this library, with ``cbf_rs.fabio.register()``.

Importing this module does not import fabio.
"""

from ._options import Digest, Limits, reader

__all__ = ["register", "unregister"]


def register(digest: Digest = "verify", *, threads: int = 0, limits: Limits | None = None) -> None:
    """From now on fabio reads CBF and imgCIF through this library, in this process.

    The options are those of ``cbf_rs.read``, so a bad digest is an error unless ``digest`` is
    ``"warn"`` or ``"skip"``. ``CbfImage.read(path, check_MD5=False)`` skips it too.
    """
    import fabio

    from ._fabio_image import CbfImage

    CbfImage.checking = reader(digest, False, threads, limits)
    CbfImage.trusting = reader("skip", False, threads, limits)
    fabio.register(CbfImage)


def unregister() -> None:
    """Give fabio its own reader back."""
    import fabio
    from fabio.cbfimage import CbfImage

    fabio.register(CbfImage)
