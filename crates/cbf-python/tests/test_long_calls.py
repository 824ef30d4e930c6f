"""Each call here would take minutes, or never end, if it were not stopped."""

import bz2
import itertools
import os
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import cbf_rs

pytestmark = pytest.mark.usefixtures("ctrl_c")

FRAMES = 20_000


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Many links to one small frame, which a long comment makes slow to unwrap."""
    folder = tmp_path_factory.mktemp("long")
    cbf_rs.write(plain := folder / "plain", np.ones((2, 2), "i4"))
    noise = np.random.default_rng(1).integers(97, 123, (20_000, 78), "u1")
    noise[:, 0], noise[:, -1] = ord("#"), ord("\n")
    (folder / "frame").write_bytes(bz2.compress(plain.read_bytes() + noise.tobytes()))
    (folder / "run").mkdir()
    for number in range(FRAMES):
        os.link(folder / "frame", folder / f"run/run_{number:05}.cbf.bz2")
    return folder / "run"


def interrupt(call):
    """Presses Ctrl-C during a call, and gives the threads that are left."""
    before = set(threading.enumerate())
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            call()
    finally:
        timer.cancel()
    return set(threading.enumerate()) - before


def assert_ended(threads):
    for thread in threads:
        # A thread that Ctrl-C caught as it was starting cannot be joined.
        if thread.is_alive():
            thread.join(20)
        assert not thread.is_alive()


CALLS = {
    "index": lambda sweep, out: sweep[:],
    "iterate": lambda sweep, out: sum(sweep),
    "table": lambda sweep, out: sweep.table("Tau"),
    "statistics": lambda sweep, out: sweep.statistics(),
    "verify": lambda sweep, out: sweep.verify(),
    "validate": lambda sweep, out: sweep.validate(),
    "merge": lambda sweep, out: sweep.merge(),
    "merge_to": lambda sweep, out: sweep.merge_to(out / "sum.cbf"),
    "stack": lambda sweep, out: sweep.convert(out / "stack.npy"),
    "convert": lambda sweep, out: sweep.convert(out, to="cbf.bz2"),
    "edit": lambda sweep, out: sweep.edit({"Tau": 0}, out),
    "unpack": lambda sweep, out: cbf_rs.unpack(os.path.dirname(sweep.paths[0]), out),
}


@pytest.mark.parametrize("name", CALLS)
def test_ctrl_c_stops_a_call_on_a_sweep(folder, tmp_path, name):
    sweep = cbf_rs.Sweep(folder)
    assert_ended(interrupt(lambda: CALLS[name](sweep, tmp_path)))
    left = list(tmp_path.iterdir())
    assert len(left) < (FRAMES if name in ("convert", "unpack") else 1)
    assert all(cbf_rs.read(path).data.sum() == 4 for path in left)
    assert sweep[0].sum() == 4


def test_ctrl_c_leaves_the_old_file(tmp_path):
    noise = np.random.default_rng(1).integers(0, 2**31, (5000, 5000), "i4")
    (path := tmp_path / "a.cbf.bz2").write_bytes(b"old")
    assert_ended(interrupt(lambda: cbf_rs.write(path, noise)))
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


@pytest.mark.parametrize("read", [cbf_rs.read, cbf_rs.read_header, cbf_rs.open, cbf_rs.validate])
def test_ctrl_c_ends_the_wait_for_a_pipe(tmp_path, frame, read):
    os.mkfifo(pipe := tmp_path / "pipe")
    waiting = interrupt(lambda: read(pipe))
    pipe.write_bytes(frame.read_bytes())
    assert_ended(waiting)


def test_an_interrupted_iterator_loses_no_frame(run):
    paths, first = run.paths[:2], run.read(0)
    sweep = cbf_rs.Sweep(paths, threads=1)
    frames, content = sweep.images(), Path(paths[0]).read_bytes()
    os.unlink(paths[0])
    os.mkfifo(paths[0])
    interrupt(lambda: next(frames))
    Path(paths[0]).write_bytes(content)
    assert list(frames) == [first, run.read(1)]


def next_with_ctrl_c(frames, step):
    """Presses Ctrl-C at the nth call or return inside `next`. Returns None if it was pressed."""
    steps = itertools.count()

    def press(frame, event, _):
        is_delivery = frame.f_code.co_name == "__next__" and event == "return"
        is_ours = frame.f_globals["__name__"].startswith("cbf_rs.")
        is_start = frame.f_code is threading.Thread.start.__code__ and event == "return"
        if (is_ours or is_start) and not is_delivery and next(steps) == step:
            raise KeyboardInterrupt

    sys.setprofile(press)
    try:
        return next(frames)
    except KeyboardInterrupt:
        return None
    finally:
        sys.setprofile(None)


# A wrapped frame is read on a thread of its own, and a small plain one is not.
@pytest.mark.parametrize("extension", ["cbf", "cbf.gz"])
def test_ctrl_c_at_any_step_of_an_iterator_loses_no_frame(tmp_path, extension):
    for number in range(3):
        cbf_rs.write(tmp_path / f"run_{number}.{extension}", np.full((2, 2), number, "i4"))
    sweep = cbf_rs.Sweep(tmp_path)
    for step in itertools.count():
        frames = sweep.images()
        if next_with_ctrl_c(frames, step) is not None:
            break
        assert [image.data[0, 0] for image in frames] == [0, 1, 2], f"step {step}"
    assert step > 10


def test_ctrl_c_is_raised_even_if_thread_start_hides_it_in_a_runtime_error(run, monkeypatch):
    start = threading.Thread.start

    def interrupted_start(thread):
        start(thread)
        try:
            raise KeyboardInterrupt
        finally:
            threading.Lock().release()

    monkeypatch.setattr(threading.Thread, "start", interrupted_start)
    with pytest.raises(KeyboardInterrupt):
        run.statistics()


def test_a_call_that_is_refused_a_thread_still_works(run, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    expected = run.statistics()
    monkeypatch.setattr(threading.Thread, "start", refuse)
    try:
        raise KeyboardInterrupt
    except KeyboardInterrupt:
        assert run.statistics() == expected


def test_progress_comes_on_the_callers_thread_and_can_stop_the_call(folder):
    seen = []

    def look(done, total):
        seen.append((threading.current_thread(), total))
        if done > 0:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        cbf_rs.Sweep(folder).statistics(progress=look)
    assert set(seen) == {(threading.current_thread(), FRAMES)}


def test_progress_ends_at_the_total(run, tmp_path, capsys):
    calls = [run.to_array, run.table, run.statistics, run.verify, run.validate, run.merge]
    for call in [*calls, lambda **how: run.convert(tmp_path / "copy", **how)]:
        call(progress=True)
        assert capsys.readouterr().err.endswith("#] 6/6\n")
        call()
        assert capsys.readouterr() == ("", "")
