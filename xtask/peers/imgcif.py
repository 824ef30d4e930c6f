"""Read CIF 2 with PyCifRW, check files with gemmi, and follow descriptions with fabio and h5py.

imgcif.py values FILE...                   each file's values, by block, save frame and tag
imgcif.py check DICTIONARY FILE...         what gemmi finds against a dictionary
imgcif.py follow DESCRIPTION               the shape and the digest of each frame
"""

import base64
import hashlib
import json
import sys
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import CifFile
import fabio
import gemmi
import h5py
import hdf5plugin  # noqa: F401
import numpy as np


def values_of(path: str) -> dict[str, Any]:
    """Every tag has a list, as if it were looped."""
    file = CifFile.ReadCif(path, grammar="2.0")
    found = {}
    for key, place in file.child_table.items():
        block, outer = file[key], file.child_table.get(place.parent)
        scope = place.block_id if outer is None else f"{outer.block_id} {place.block_id}"
        for tag in block.keys():  # noqa: SIM118
            is_looped = block.FindLoop(tag) >= 0
            found[f"{scope} {tag}".lower()] = block[tag] if is_looped else [block[tag]]
    return found


def values(*paths: str) -> list[dict[str, Any]]:
    return list(map(values_of, paths))


def check(dictionary: str, *paths: str) -> list[str]:
    messages: list[str] = []
    rules = gemmi.cif.Ddl(logger=messages.append, print_unknown_tags=False)
    rules.read_ddl(gemmi.cif.read(dictionary))
    messages.clear()
    for path in paths:
        document = gemmi.cif.read(path)
        # Its regular expressions overflow the stack on a long section.
        sections = document[0].find_values("_array_data.data")
        for row in range(len(sections)):
            sections[row] = "."
        rules.validate_cif(document)
    return messages


def frame_of(folder: Path, row: dict[str, str]) -> Any:
    path = folder / unquote(row["uri"])
    if row["format"] != "HDF5":
        return fabio.open(str(path)).data
    with h5py.File(path) as file:
        return file[row["path"]][int(row["frame"]) - 1]


def follow(description: str) -> list[dict[str, Any]]:
    table = gemmi.cif.read(description)[0].get_mmcif_category("_array_data_external_data.")
    found = []
    for cells in zip(*table.values(), strict=True):
        frame = frame_of(Path(description).parent, dict(zip(table, cells, strict=True)))
        digest = hashlib.md5(np.ascontiguousarray(frame).tobytes()).digest()
        found.append({"shape": frame.shape, "md5": base64.b64encode(digest).decode()})
    return found


if __name__ == "__main__":
    jobs: dict[str, Any] = {"values": values, "check": check, "follow": follow}
    print(json.dumps(jobs[sys.argv[1]](*sys.argv[2:])))
