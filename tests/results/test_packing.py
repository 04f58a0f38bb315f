import zlib

import numpy as np
import pytest

from mocos_py.results.packing import Column, pack


@pytest.mark.parametrize("length", [0, 1, 16_383, 16_384, 65_535, 131_072, 140_001, 300_000])
@pytest.mark.parametrize("dtype", [np.uint8, np.int32, np.float64])
def test_zlib_itself_reads_a_chunk_as_the_shuffled_values(length, dtype):
    records = np.zeros(length, [("wanted", dtype), ("other", np.int16)])
    records["wanted"] = np.random.default_rng(length).integers(0, 70_000, length).astype(dtype)
    column = pack({"x": Column(records["wanted"]), "short": Column(np.arange(3))})["x"]
    planes = [np.frombuffer(zlib.decompress(each), np.uint8) for each in column.chunks]
    chunks = [each.reshape(-1, column.chunk_rows).T.copy().view(dtype).ravel() for each in planes]
    values = np.concatenate([np.empty(0, dtype), *chunks])
    np.testing.assert_equal(values[:length], records["wanted"])
    assert not values[length:].any()
