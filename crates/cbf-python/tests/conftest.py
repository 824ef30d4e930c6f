import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def frame():
    return ROOT / "fixtures" / "frame_0001.cbf"


@pytest.fixture
def real():
    folder = ROOT.parent / "shared" / "corpus" / "real"
    if not folder.is_dir():
        assert "CBF_REQUIRE_SHARED" not in os.environ, f"{folder} is missing"
        pytest.skip("the real files are not at hand")
    return folder
