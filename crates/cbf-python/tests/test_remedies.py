import pickle
import shutil

import numpy as np
import pytest

import cbf_rs


def test_a_wrong_digest_names_the_argument(frame):
    content = bytearray(frame.read_bytes())
    content[9000] ^= 1
    with pytest.raises(cbf_rs.DigestError, match=r'\(digest="warn"\)$') as caught:
        cbf_rs.read(content)
    assert pickle.loads(pickle.dumps(caught.value)).remedy == "warn_of_digest"


def test_an_error_without_a_way_round_has_no_remedy(frame):
    with pytest.raises(cbf_rs.IncompleteError) as caught:
        cbf_rs.read(frame.read_bytes()[:9000])
    assert caught.value.remedy is None


def test_a_missing_external_root_is_named_in_python_terms(root):
    master = (root / "fixtures" / "h5py" / "run_master.h5").read_bytes()
    with pytest.raises(cbf_rs.FileError, match=r"\(external_root=\.\.\.\)$") as caught:
        cbf_rs.read(master)
    assert "--" not in str(caught.value)


def test_jobs_name_their_arguments(tmp_path):
    cbf_rs.write(tmp_path / "a_1.cbf", np.array([[-1, 2]], "i4"))
    shutil.copy(tmp_path / "a_1.cbf", tmp_path / "b_1.cbf")
    with pytest.warns(cbf_rs.FileWarning, match="2 runs"):
        mixture = cbf_rs.Sweep(tmp_path)
    with pytest.raises(cbf_rs.MalformedError, match="allow_mixture=True"):
        mixture.merge()
    with pytest.warns(cbf_rs.FileWarning, match=r"merge_to\(template="):
        cbf_rs.Sweep(tmp_path / "a_#.cbf").merge()
