"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
import zipfile
import zlib
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from santa_fast.io.draft import Draft, listed_draft, values_table
from santa_fast.io.source import Content, Source
from santa_fast.model.limit_input import read_pairs
from santa_fast.model.limits import ITEM_LIMITS, PLAYER_LIMITS
from santa_fast.model.names import Names
from santa_fast.model.values import checked_numbers

NPY_MAGIC = b"\x93NUMPY"
LONGEST_HEADER = 1 << 16
ZIP_MAGIC = b"PK\x03\x04"
ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)

Arrays = dict[str, NDArray[Any]]


def load_npy(content: Content, source: Source) -> NDArray[Any]:
    """The array, once its header is known to agree with the length of the file."""
    stream = io.BytesIO(content[:LONGEST_HEADER])
    try:
        first = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
    except (ValueError, SyntaxError, TypeError, TokenError, RecursionError, MemoryError) as error:
        raise source.error(f"the array's header is damaged ({error})") from None
    if dtype.hasobject:
        raise source.error("the array holds pickled objects, which are never loaded")
    count, held = math.prod(shape), len(content) - stream.tell()
    if min(shape, default=0) < 0 or count * max(dtype.itemsize, 1) > held or not dtype.itemsize:
        raise source.error(f"it declares an array of shape {shape}, but holds {held:,} bytes")
    source.check_shape(max(shape, default=0), 0, count)
    source.check_expansion(count, "array entries")
    flat = np.frombuffer(content, dtype, count, stream.tell())
    return flat.reshape(shape, order="F" if fortran else "C")


def zip_members(content: Content, source: Source) -> dict[str, int]:
    """The bytes that each member unpacks to."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except ZIP_FAULTS as error:
        raise source.error(f"the archive is damaged or cut short ({error})") from None
    source.check_unpacked(sum(member.file_size for member in members) - len(content))
    # With any other method, Python unpacks a member in full before it looks at the size.
    if any(member.compress_type not in ZIP_METHODS for member in members):
        raise source.error("the archive is packed in a way that neither NumPy nor Excel uses")
    return {member.filename: member.file_size for member in members}


def load_npz(content: Content, source: Source) -> Arrays:
    sizes, members = zip_members(content, source), {}
    source.check_expansion(sum(sizes.values()), "bytes of arrays")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name, size in sizes.items():
                with archive.open(name) as member:
                    members[name] = member.read(size + 1)  # however much more is packed
    except ZIP_FAULTS as error:
        raise source.error(f"the archive is damaged ({error})") from None
    return {name.removesuffix(".npy"): load_npy(data, source) for name, data in members.items()}


def arrays_draft(arrays: Arrays, source: Source) -> Draft:
    """SciPy's sparse layout, a lone matrix, or `values` beside other arguments of `Instance`."""
    if {"format", "shape", "data"} <= arrays.keys():
        return _sparse_draft(arrays, source)
    if len(arrays) != 1 and "values" not in arrays:
        raise source.error(f"it holds the arrays {', '.join(arrays)}; name the matrix 'values'")
    rest = dict(arrays)
    values = rest.pop("values") if "values" in rest else rest.popitem()[1]
    named = values_table(values, rest.pop("players", None), rest.pop("items", None))
    barred, forced = (
        read_pairs(name, rest.pop(name, None), named.players, named.items)
        for name in ("forbidden", "forced")
    )
    limits = {name: rest.pop(name) for name in (*PLAYER_LIMITS, *ITEM_LIMITS) if name in rest}
    for name in rest:
        source.refuse(name, "no argument of an instance has this name")
    source.check_transposable(limits)
    return Draft(named, limits, barred, forced)


def _sparse_draft(arrays: Arrays, source: Source) -> Draft:
    from scipy import sparse

    shape = arrays["shape"].tolist()
    if arrays["shape"].shape != (2,) or arrays["shape"].dtype.kind not in "iu":
        raise source.error(f"the sparse array has shape {shape}, not players x items")
    source.check_shape(shape[0], shape[1], arrays["data"].size)
    stream = io.BytesIO()
    np.savez(stream, **arrays)  # type: ignore[arg-type]
    stream.seek(0)
    try:
        matrix: Any = sparse.load_npz(stream)
        if matrix.format in ("csr", "csc", "bsr"):
            matrix.check_format(full_check=True)
        entries = matrix.tocoo()
    except (ValueError, KeyError, TypeError, AttributeError, NotImplementedError) as error:
        raise source.error(f"the sparse array is malformed ({error})") from None
    names = Names("player", shape[0]), Names("item", shape[1])
    pairs = entries.row.astype(np.int32), entries.col.astype(np.int32)
    place = "entry {}".format
    return listed_draft(source, names, pairs, checked_numbers(entries.data, place), place)
