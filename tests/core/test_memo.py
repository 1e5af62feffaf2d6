"""Packed values come back as they were, and a memo that cannot be read only costs time."""

import json

import numpy as np
import pytest
from scipy import sparse

from rockhead.core.base.memo import Memo
from rockhead.core.base.packing import UnpackableError, fingerprint, pack, unpack
from rockhead.core.model.boreholes import KnownDepth


def test_plain_data_comes_back_whole():
    columns = np.asfortranarray(np.arange(6.0).reshape(2, 3))
    plain = {"é": (1, 2.5, None), 3: [frozenset("ab"), KnownDepth(1.0, 2.0, 0.1)]}
    back, array, matrix = unpack(pack([plain, columns, sparse.csr_matrix(columns)]))
    assert back == plain
    assert type(back[3][1]) is KnownDepth
    assert np.isfortran(array)
    assert array.tolist() == matrix.toarray().tolist() == [[0, 1, 2], [3, 4, 5]]


def test_values_that_differ_have_other_fingerprints():
    values = [1, 1.0, True, "1", [1], (1,), {1: 1}, np.ones(1), np.ones((1, 1)), np.ones(1, int)]
    values.append(np.nextafter(np.ones(1), 2))
    assert len(set(map(fingerprint, values))) == len(values)


@pytest.mark.parametrize("name", ["base.memo:Path", "base.memo:closing", "nowhere:Class"])
def test_only_classes_of_the_core_are_made(name):
    outline = json.dumps(["object", name, []]).encode()
    with pytest.raises(UnpackableError):
        unpack(len(outline).to_bytes(8, "big") + outline)


def test_a_memo_keeps_only_what_was_last_used(tmp_path):
    path = tmp_path / "memo"
    first = Memo(path)
    first.put("a", 1)
    first.put("b", 2)
    first.save(path)
    second = Memo(path)
    assert second.recall("a", lambda: 9) == 1
    second.save(path)
    assert (Memo(path).get("a"), Memo(path).get("b")) == (1, None)


def test_a_damaged_memo_is_replaced(tmp_path):
    path = tmp_path / "memo"
    path.write_bytes(b"not a database" * 100)
    memo = Memo(path)
    assert memo.recall("a", lambda: 9) == 9
    memo.save(path)
    assert Memo(path).get("a") == 9


def test_a_closure_is_never_recalled():
    memo = Memo()
    key = memo.key(lambda: 0)
    assert [memo.recall(key, lambda value=value: value) for value in (1, 2)] == [1, 2]
