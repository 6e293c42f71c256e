import io
import zipfile

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite
from support.files import offers

import santa_fast as sf

VALUES = np.array([[6, 4, 0], [5, 0, 3]])
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def npy_header(shape):
    file = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


@pytest.mark.parametrize("array", [VALUES, np.asfortranarray(VALUES / 2), VALUES.astype(">i2")])
def test_a_dense_array_is_read_from_npy_and_npz(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    np.savez_compressed(tmp_path / "a.npz", array)
    assert offers(sf.read(tmp_path / "a.npy")) == offers(sf.Instance(array))
    assert offers(sf.read(tmp_path / "a.npz", transpose=True)) == offers(sf.Instance(array.T))


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
def test_scipys_sparse_files_are_read(tmp_path, layout):
    sparse.save_npz(tmp_path / "a.npz", sparse.csr_array(VALUES).asformat(layout))
    assert offers(sf.read(tmp_path / "a.npz")) == {(0, 0): 6, (0, 1): 4, (1, 0): 5, (1, 2): 3}


def test_named_arrays_are_arguments_and_others_are_refused(tmp_path):
    path = tmp_path / "a.npz"
    np.savez(path, values=VALUES, players=["A", "B"], copies=2, forbidden=VALUES == 0, loads=[1])
    with pytest.raises(sf.InvalidInstance, match="'loads' cannot be honoured"):
        sf.read(path)
    instance = sf.read(path, ignore=["loads"])
    assert (instance.players, instance.n_pairs, instance.copies[0]) == (("A", "B"), 4, 2)


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", VALUES.astype(object))
    with pytest.raises(sf.InvalidInstance, match="pickled"):
        sf.read(tmp_path / "a.npy")


@pytest.mark.parametrize("shape", [(10**9, 10**9), (10**9, 0), (-1, 2)])
def test_an_absurd_shape_is_refused_at_once(saved, tmp_path, shape):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("values.npy", npy_header(shape))
    for path in (saved(npy_header(shape), "a.npy"), tmp_path / "a.npz"):
        with pytest.raises(sf.InvalidInstance, match="declares"):
            sf.read(path)


def test_a_malformed_sparse_file_is_refused(tmp_path):
    arrays = {"format": b"csr", "data": [1], "indptr": [0, 1], "indices": [9]}
    for shape, message in (((1, 2), "malformed"), ((1, 10**9), "declares")):
        np.savez(tmp_path / "a.npz", shape=shape, **arrays)
        with pytest.raises(sf.InvalidInstance, match=message):
            sf.read(tmp_path / "a.npz")


SQUARE = np.array([[0, 2, 3], [5, 0, 7], [1, 0, 0]])


@pytest.mark.parametrize("store", [np.asarray, sparse.coo_array])
@pytest.mark.parametrize("matrix", [VALUES, VALUES / 7, SQUARE + SQUARE.T, SQUARE - SQUARE.T])
def test_matrix_market_agrees_with_scipy(tmp_path, store, matrix):
    mmwrite(tmp_path / "a.mtx", store(matrix))
    instance = sf.read(tmp_path / "a.mtx")
    assert offers(instance) == offers(sf.Instance(store(matrix)))
    assert instance.is_integral == (matrix.dtype.kind == "i")


def test_a_pattern_is_worth_one(saved):
    text = BANNER.replace("real", "pattern") + "% note\n2 2 1\n2 1\n"
    assert offers(sf.read(saved(text, "a.mtx"))) == {(1, 0): 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + f"{10**9} {10**9} 1\n1 1 1\n", "the limit"),
        (BANNER + f"2 2 {10**15}\n1 1 1\n", "line 2: it declares"),
        (BANNER + "2 2 1\n%\n3 1 1\n", "line 4: index 3"),
        (BANNER + "2 2 1\n1 1 1,5\n", "line 3: '1,5'"),
        (BANNER + "2 x 2\n", "sizes"),
        (BANNER.replace("real", "complex") + "1 1 1\n1 1 1 1\n", "line 1"),
    ],
)
def test_a_faulty_matrix_market_file_is_refused(saved, text, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.read(saved(text, "a.mtx"))
