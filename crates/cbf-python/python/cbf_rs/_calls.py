"""Run long calls on a thread of their own, so that the caller's thread can handle Ctrl-C."""

import math
import os
import stat
import sys
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from . import _native
from ._arrays import Array

T = TypeVar("T")
Progress = bool | Callable[[int, int], object]

_TICK_S = 0.1
# This is how long to wait for work that has been told to stop. After that it ends in the
# background.
_GRACE_S = 0.4
# No CBF compression takes a second for this many bytes, and a thread would slow a small frame.
_BRIEF_BYTES = 16 << 20
_WRAPPED_NAMES, _WRAPPED_CONTENTS = (".gz", ".bz2"), (b"\x1f\x8b", b"BZh")


def _plain_size(path: str) -> float:
    """Return a file's size if that bounds the work of reading it, and otherwise infinity."""
    if path.lower().endswith(_WRAPPED_NAMES):
        return math.inf
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return 0
    return status.st_size if stat.S_ISREG(status.st_mode) else math.inf


def size_of(source: str | bytes | Array | None) -> float:
    """Return how many bytes there are to read: infinity for a wrapped file or a pipe."""
    if source is None:
        return 0
    if isinstance(source, str):
        return _plain_size(source)
    return math.inf if bytes(source[:3]).startswith(_WRAPPED_CONTENTS) else len(source)


def needs_thread(size: float) -> bool:
    """Return whether work of this size needs a thread. Only the main thread receives signals."""
    return size > _BRIEF_BYTES and threading.current_thread() is threading.main_thread()


class Call(Generic[T]):
    """Work that has been started. If the wait for it is interrupted, it can be resumed."""

    def __init__(self, work: Callable[[], T]) -> None:
        # This lock is held until the work ends. An Event would not do, since Ctrl-C can leave its
        # inner lock held, and the next wait would then hang.
        self._running = threading.Lock()
        self._running.acquire()
        self._has_ended = False
        self._results: list[T] = []
        self._errors: list[BaseException] = []
        self._thread = threading.Thread(target=self._run, args=(work,), name="cbf_rs", daemon=True)
        being_handled = sys.exc_info()[1]
        try:
            self._thread.start()
        except RuntimeError as error:
            interrupt = error.__context__
            if interrupt is not None and interrupt is not being_handled:
                # Ctrl-C came while `start` waited for the new thread, and made it release a lock
                # twice. That thread does the work, so it must not be done here too.
                raise interrupt from None
            # The system, or an interpreter that is ending, has refused a thread.
            self._run(work)

    def _run(self, work: Callable[[], T]) -> None:
        try:
            self._results.append(work())
        except BaseException as error:
            self._errors.append(error)
        self._has_ended = True
        self._running.release()

    def _ends_within(self, seconds: float) -> bool:
        return self._has_ended or self._running.acquire(timeout=seconds)

    def wait(self, tick: Callable[[], object] = lambda: None) -> None:
        """Wait for the work to end, calling ``tick`` several times a second."""
        while not self._ends_within(_TICK_S):
            tick()

    def give_up(self, monitor: _native.CallMonitor) -> None:
        """Stop the work that reports to this monitor."""
        monitor.stop()
        self._ends_within(_GRACE_S)

    def result(self) -> T:
        """Return the result or raise the error, only once, so that no frame's memory is kept."""
        self.wait()
        if self._thread.is_alive():
            self._thread.join()  # A fork that follows must find no thread.
        if self._errors:
            raise self._errors.pop()
        return self._results.pop()


def reading(size: float, work: Callable[[], T]) -> T:
    """Run work that reads ``size`` bytes. It changes nothing, so after Ctrl-C it is abandoned."""
    return Call(work).result() if needs_thread(size) else work()


class _ProgressLine:
    """A progress bar on standard error, which both terminals and notebooks redraw in place."""

    def __init__(self) -> None:
        self._shown = ""

    def __call__(self, done: int, total: int) -> None:
        text = f"[{'#' * (30 * done // max(total, 1)):30}] {done:{len(str(total))}}/{total}"
        if text != self._shown:
            print(f"\r{text:{len(self._shown)}}", end="", file=sys.stderr, flush=True)
            self._shown = text

    def end(self) -> None:
        if self._shown:
            print(file=sys.stderr)


def monitored(
    work: Callable[[_native.CallMonitor], T],
    progress: Progress = False,
    frames: int = 0,
    monitor: _native.CallMonitor | None = None,
) -> T:
    """Run work that can be stopped by Ctrl-C, or by an exception from ``progress``."""
    own = monitor or _native.CallMonitor()
    if progress is False and not needs_thread(math.inf):
        return work(own)
    line = _ProgressLine()
    show = progress if callable(progress) else line if progress else lambda done, total: None
    try:
        call = Call(lambda: work(own))
    except BaseException:
        own.stop()
        raise
    try:
        call.wait(lambda: show(*own.progress(frames)))
        show(*own.progress(frames))
    except BaseException:
        call.give_up(own)
        raise
    finally:
        line.end()
    return call.result()


def writing(size: float, writer: _native.Writer, work: Callable[[_native.Writer], T]) -> T:
    """Run work that writes about ``size`` bytes. If it is interrupted, it leaves no file."""
    return (
        monitored(lambda monitor: work(writer.monitored(monitor)))
        if needs_thread(size)
        else work(writer)
    )
