import os
import signal
import warnings
from pathlib import Path

import pytest
from dask.distributed import Client, LocalCluster

import cbf_rs

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def frame():
    return ROOT / "fixtures" / "frame_0001.cbf"


@pytest.fixture(scope="session")
def corpus():
    folder = ROOT.parent / "shared" / "corpus"
    if not folder.is_dir():
        assert "CBF_REQUIRE_SHARED" not in os.environ, f"{folder} is missing"
        pytest.skip("the corpus is not at hand")
    return folder


@pytest.fixture
def real(corpus):
    return corpus / "real"


@pytest.fixture
def run(frame, tmp_path):
    """Six frames of half a degree, in a folder of their own. The nth has n times the counts."""
    image = cbf_rs.read(frame)
    (tmp_path / "run").mkdir()
    with cbf_rs.SweepWriter(tmp_path / "run/run_####.cbf", experiment=image.experiment) as writer:
        for number in range(1, 7):
            counts = image.data * number
            counts[image.data < 0] = image.data[image.data < 0]
            writer.write(counts, {"Tau": number * 1e-9})
    return cbf_rs.Sweep(tmp_path / "run")


@pytest.fixture(autouse=True)
def fabio_stays_a_peer():
    yield
    cbf_rs.fabio.unregister()


@pytest.fixture
def ctrl_c():
    """A process that a script starts in the background ignores it, and so would its children."""
    old = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, old)


@pytest.fixture
def no_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", cbf_rs.FileWarning)
        yield


@pytest.fixture
def cluster():
    quiet = {"dashboard_address": None, "worker_dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as workers,
        Client(workers) as client,
    ):
        yield client
