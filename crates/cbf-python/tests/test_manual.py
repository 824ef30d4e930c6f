import doctest
import re
import shutil

import pytest

import cbf_rs


@pytest.fixture
def clone(root, tmp_path, monkeypatch):
    """The folder in which the manual's examples run."""
    shutil.copytree(root / "fixtures", tmp_path / "fixtures")
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    cbf_rs.fabio.unregister()


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    assert found
    return found


def failures_in(page):
    sessions = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(sessions, {}, page.name, str(page), 0)
    return doctest.DocTestRunner().run(test).failed


def test_the_readme_example_runs(root, clone):
    for example in blocks(root / "README.md", "python"):
        exec(example, {})
    assert cbf_rs.read("copy.cbf").data.shape == (619, 487)


def test_the_python_page_shows_the_real_output(root, clone):
    assert failures_in(root / "docs" / "python.md") == 0


def test_the_tutorial_shows_the_real_output(root, clone):
    frame = cbf_rs.read("fixtures/frame_0001.cbf")
    (clone / "data").mkdir()
    with cbf_rs.SweepWriter("data/run_####.cbf", experiment=frame.experiment) as writer:
        for _ in range(6):
            writer.write(frame.data)
    assert failures_in(root / "docs" / "tutorial.md") == 0
