"""Long calls. Each runs on a thread of its own, so that the caller's can hear Ctrl-C."""

import math
import os
import stat
import sys
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from . import _native

T = TypeVar("T")
Progress = bool | Callable[[int, int], object]

_TICK_S = 0.1
# How long work that has been told to stop is waited for. After that it ends in the background.
_GRACE_S = 0.4
# No compression of CBF's own takes a second over this much, and a thread would slow a small frame.
_BRIEF_BYTES = 16 << 20
_WRAPPED_NAMES, _WRAPPED_CONTENTS = (".gz", ".bz2"), (b"\x1f\x8b", b"BZh")


def _plain_size(path: str) -> float:
    """The bytes of a file, if they bound the work on it."""
    if path.lower().endswith(_WRAPPED_NAMES):
        return math.inf
    try:
        facts = os.stat(path)
    except (OSError, ValueError):
        return 0
    return facts.st_size if stat.S_ISREG(facts.st_mode) else math.inf


def size_of(source: str | bytes | None) -> float:
    """How much there is to read. It is infinite for a wrapper or a pipe, which do not tell."""
    if isinstance(source, bytes):
        return math.inf if source.startswith(_WRAPPED_CONTENTS) else len(source)
    return 0 if source is None else _plain_size(source)


def needs_thread(size: float) -> bool:
    """Only the main thread hears signals."""
    return size > _BRIEF_BYTES and threading.current_thread() is threading.main_thread()


class Call(Generic[T]):
    """Work that has been started. If the wait for it is interrupted, it can be waited for again."""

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
        """Wait for its end."""
        while not self._ends_within(_TICK_S):
            tick()

    def give_up(self, watch: _native.Watch) -> None:
        """Stop the work that this watch is given to."""
        watch.stop()
        self._ends_within(_GRACE_S)

    def result(self) -> T:
        """What it gave or raised, once only: nothing here may keep a frame's memory."""
        self.wait()
        if self._thread.is_alive():
            self._thread.join()  # A fork that follows must find no thread.
        if self._errors:
            raise self._errors.pop()
        return self._results.pop()


def reading(size: float, work: Callable[[], T]) -> T:
    """Work on so many bytes that changes nothing, so that it can be left to end by itself."""
    return Call(work).result() if needs_thread(size) else work()


class _Line:
    """Progress as a line on standard error, which terminals and notebooks both draw over."""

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


def watched(
    work: Callable[[_native.Watch], T],
    progress: Progress = False,
    frames: int = 0,
    watch: _native.Watch | None = None,
) -> T:
    """Work that is stopped by Ctrl-C, or by an exception of ``progress``."""
    own = watch or _native.Watch()
    if progress is False and not needs_thread(math.inf):
        return work(own)
    line = _Line()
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
    """Work that writes about so many bytes. If it is interrupted, it leaves no file."""
    return (
        watched(lambda watch: work(writer.watched(watch))) if needs_thread(size) else work(writer)
    )
