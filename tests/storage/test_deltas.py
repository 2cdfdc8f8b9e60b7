"""Sections that are coded as the differences between their numbers."""

import json
import re
import struct
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tchlib import HierarchyFileError
from tchlib._core import deltas
from tchlib._core.checksum import checksum
from tchlib._storage.container import MappedFile, write_file

WHOLE = st.sampled_from(["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"]).map(np.dtype)


def coded(array, stride):
    return deltas.encode(array, stride, deltas.coded_size(array, stride))


@given(arrays(WHOLE, st.integers(0, 40)), st.sampled_from([1, 2]))
def test_whole_numbers_come_back_and_no_other_count_of_bytes_passes(array, stride):
    code, found = coded(array, stride), np.empty_like(array)
    assert deltas.decode(code, stride, found) and np.array_equal(found, array)
    assert not deltas.decode(np.append(code, np.uint8(0)), stride, found)
    assert not any(deltas.decode(code[:size], stride, found) for size in range(len(code)))


@given(arrays(np.float64, 3, elements=st.floats() | st.integers(-(18 * 10**8), 18 * 10**8).map(lambda n: n / 1e7)))
def test_floats_keep_all_their_bits_or_are_not_coded(array):
    if deltas.coded_size(array, 1) >= 0:
        assert deltas.decode(coded(array, 1), 1, found := np.empty(3)) and found.tobytes() == array.tobytes()
    else:
        assert not all(abs(x) <= 180 and repr(round(x * 1e7) / 1e7) == repr(x) for x in array.tolist())


@pytest.mark.parametrize("stride", [1, 2])
def test_the_code_is_the_one_in_the_manual(stride):
    page, scope = (Path(__file__).parents[2] / "docs" / "format.md").read_text(), {}
    exec(re.search(r"```python\n(def decoded.*?)```", page, re.DOTALL)[1], scope)
    numbers = np.array([0, 5, -3, 2**63 - 1, -(2**63), 300, 300, 10**10])
    assert scope["decoded"](coded(numbers, stride).tobytes(), stride) == numbers.tolist()


@pytest.fixture
def sections():
    random = np.random.default_rng(0)
    line = np.round(np.array([49, 8]) + random.normal(0, 1e-4, (500, 2)).cumsum(axis=0), 7)
    return {"ids": 10**10 + 3 * np.arange(500), "line": line, "noise": random.random(500), "few": np.arange(9)}


def test_a_file_codes_only_what_gets_smaller(tmp_path, sections):
    write_file(tmp_path / "a.tch", {}, sections, may_code=sections)
    file = MappedFile(tmp_path / "a.tch")
    assert all(np.array_equal(file[name], array) and not file[name].flags.writeable for name, array in sections.items())
    strides = {name: entry["deltas"]["stride"] for name, entry in file._table.items() if "deltas" in entry}
    assert strides == {"ids": 1, "line": 2}
    assert file.size < sum(array.nbytes for array in sections.values()) / 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"shape": [499]}, "too many or too few numbers"),
        ({"shape": [501]}, "too many or too few numbers"),
        ({"shape": [10**12]}, "makes no sense"),  # before the memory is taken
        ({"shape": [2.5]}, "makes no sense"),
        ({"dtype": "<f4"}, "makes no sense"),
        ({"deltas": {"stride": 3, "bytes": 504}}, "makes no sense"),
        ({"deltas": {"stride": 1.0, "bytes": 504}}, "makes no sense"),
        ({"deltas": None}, "makes no sense"),
    ],
)
def test_a_table_of_contents_that_does_not_fit_the_code_is_refused(tmp_path, sections, change, message):
    write_file(path := tmp_path / "a.tch", {}, {"ids": sections["ids"]}, may_code=["ids"])
    data = path.read_bytes()
    end = 24 + struct.unpack_from("<I", data, 12)[0]
    contents = json.loads(data[24:end])
    contents["sections"]["ids"] |= change
    text = json.dumps(contents).encode().ljust(512 - 24)
    path.write_bytes(
        data[:12] + struct.pack("<IQ", len(text), checksum(np.frombuffer(text, np.uint8))) + text + data[end:]
    )
    with pytest.raises(HierarchyFileError, match=message):
        MappedFile(path)["ids"]
