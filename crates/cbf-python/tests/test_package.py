import json
import os
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

COMMAND = Path(sysconfig.get_path("scripts")) / "cbf"


def run(*arguments, **options):
    return subprocess.run(arguments, capture_output=True, check=False, **options)


def test_the_command_comes_with_the_package(frame):
    shown = run(COMMAND, "header", frame, "--json")
    assert json.loads(shown.stdout)["distance_mm"] == 90
    piped = run(COMMAND, "convert", "-", "-", "--to", "npy", input=frame.read_bytes())
    assert piped.stdout.startswith(b"\x93NUMPY") and len(piped.stdout) > 4 * 619 * 487


def test_the_command_has_its_statuses_and_its_other_names(root, tmp_path):
    absent = run(COMMAND, "info", os.fsdecode(b"caf\xe9.cbf"))
    assert absent.returncode == 1 and absent.stderr.startswith(b"error: caf")
    assert run(COMMAND, "frobnicate").returncode == 2
    (tmp_path / "eiger2cbf").symlink_to(COMMAND)
    assert run(tmp_path / "eiger2cbf", root / "fixtures/h5py/run_master.h5").stdout == b"5\n"


def test_the_command_does_not_wait_for_numpy():
    imports = run(sys.executable, "-X", "importtime", COMMAND, "--version")
    assert imports.stdout.startswith(b"cbf ") and b"numpy" not in imports.stderr


def test_ctrl_c_ends_the_command(tmp_path, ctrl_c):
    os.mkfifo(pipe := tmp_path / "pipe")
    with subprocess.Popen([COMMAND, "info", pipe]) as command, pipe.open("wb"):
        command.send_signal(signal.SIGINT)
        assert command.wait(60) == -signal.SIGINT


def test_the_stubs_are_those_of_the_module(tmp_path):
    checked = run(sys.executable, "-m", "mypy.stubtest", "cbf_rs._native", cwd=tmp_path, text=True)
    assert checked.returncode == 0, checked.stdout
