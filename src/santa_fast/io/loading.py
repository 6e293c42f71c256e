"""A file's bytes, told apart by their content, and handed to the reader of their format."""

from __future__ import annotations

import gzip
import io
import os
import re
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from santa_fast.io import arrays
from santa_fast.io.choices import choice_columns, ranked_pairs
from santa_fast.io.documents import HEADER_ARRAY, Fields, npz_document, parse_json
from santa_fast.io.draft import Draft, values_table
from santa_fast.io.fairpyx import HONOURED, fairpyx_draft
from santa_fast.io.instance_file import instance_draft, is_ours, kind_of
from santa_fast.io.layout import ONE_LIST, below_title, choose_layout
from santa_fast.io.lists import read_list, refuse_list
from santa_fast.io.matrix_market import BANNER, read_matrix_market
from santa_fast.io.preflib import read_preflib
from santa_fast.io.records import PARQUET_MAGIC, are_records, parquet_sheet, records_sheet
from santa_fast.io.result_file import read_certificate, read_result
from santa_fast.io.rows import is_report, read_report, read_rows
from santa_fast.io.sheet import Sheet, delimited_sheet
from santa_fast.io.source import Content, Source
from santa_fast.io.spelling import is_number
from santa_fast.io.table import read_matrix, read_table
from santa_fast.io.text import as_utf8
from santa_fast.io.workbook import workbook_sheet
from santa_fast.model.values import is_mapping

SHEET_READERS = {"table": read_table, "matrix": read_matrix, "rows": read_rows}
READ_FORMATS = (*SHEET_READERS, "openreview", "fairpyx", "preflib", "matrix-market")
GZIP_MAGIC, OLD_OFFICE_MAGIC = b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
JSON_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{])')
MARKUP_START = re.compile(rb"\s*<(\?xml|!doctype|html|table)\b", re.IGNORECASE)
PREFLIB_FACT = re.compile(rb"#\s*NUMBER ALTERNATIVES\s*:", re.IGNORECASE)
BLANK_CELLS = re.compile(rb'[\s,;|"]*')
SAVE_AS = "save it as .xlsx or .csv"


def load(source: Source) -> Any:
    """A draft of an instance, a result, a certificate, or bundles by name."""
    content, source = _opened(source)
    if content.startswith(arrays.NPY_MAGIC):
        array = arrays.load_npy(content, source)
        return Draft(values_table(array[None] if source.parts and array.ndim == 1 else array))
    if content.startswith(arrays.ZIP_MAGIC):
        if _is_workbook(content, source):
            return _from_sheet(workbook_sheet(content, source))
        found = arrays.load_npz(content, source)
        if HEADER_ARRAY in found:
            return from_document(npz_document(found, source), source)
        return arrays.arrays_draft(found, source)
    if content.startswith(PARQUET_MAGIC) and content.endswith(PARQUET_MAGIC):
        return _from_sheet(parquet_sheet(content, source))
    content = as_utf8(content, source)
    if MARKUP_START.match(content):
        raise source.error(f"this is an XML spreadsheet or a web page; open it and {SAVE_AS}")
    if not content or content.isspace():
        raise source.error("it is empty")
    suffix = Path(source.name.lower().removesuffix(".gz")).suffix
    form = source.format or _text_format(content, suffix)
    if form in ("json", "fairpyx") or (form == "openreview" and JSON_START.match(content)):
        return from_document(parse_json(content, source), source)
    if form == "preflib":
        return read_preflib(content.decode(), source)
    if form == "matrix-market":
        return read_matrix_market(content, source)
    return _from_sheet(delimited_sheet(content, source))


def load_limit(source: Source, may_be_empty: bool = False) -> Any:
    """A file that goes with an instance: an array, parsed JSON, or a sheet.

    If it `may_be_empty` and is, there is a notice, and a sheet without rows.
    """
    found = _limit_content(source)
    if not _is_empty(found):
        return found
    if not may_be_empty:
        raise source.error("it is empty")
    source.notice("it is empty")
    return delimited_sheet(b"", source)


def _is_empty(found: Any) -> bool:
    if isinstance(found, np.ndarray):
        return found.size == 0
    return found is None or (isinstance(found, Sheet | list | dict) and len(found) == 0)


def _limit_content(source: Source) -> Any:
    content, source = _opened(source)
    if content.startswith(arrays.NPY_MAGIC):
        return arrays.load_npy(content, source)
    if content.startswith(arrays.ZIP_MAGIC) and _is_workbook(content, source):
        return workbook_sheet(content, source).without_margin()
    content = as_utf8(content, source)
    if BLANK_CELLS.fullmatch(content):
        return None
    if source.name.lower().endswith(".json"):
        return parse_json(content, source)
    return delimited_sheet(content, source).without_margin()


def _opened(source: Source) -> tuple[Content, Source]:
    """The file's content without any gzip layer, and the source with its size."""
    with open(source.name, "rb") as file:  # into a buffer that the scanner can work in
        content = bytearray(os.fstat(file.fileno()).st_size)
        del content[file.readinto(content) :]
        content += file.read()
    source = replace(source, n_bytes=len(content))
    if content.startswith(OLD_OFFICE_MAGIC):
        raise source.error(f"this is an old .xls workbook, or one with a password; {SAVE_AS}")
    if not content.startswith(GZIP_MAGIC):
        return content, source
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            binary = stream.peek(1).startswith((arrays.NPY_MAGIC, arrays.ZIP_MAGIC))
            what = "bytes of arrays" if binary else "bytes of text"
            while unpacked.write(stream.read(1 << 24)):
                source.check_unpacked(unpacked.tell())
                source.check_expansion(unpacked.tell(), what)
    except (OSError, EOFError, zlib.error) as error:
        raise source.error(f"the gzip file is damaged ({error})") from None
    return unpacked.getvalue(), source


def _is_workbook(content: Content, source: Source) -> bool:
    """True of a workbook and false of NumPy's archive. Any other archive is an error."""
    members = arrays.zip_members(content, source)
    if "xl/workbook.xml" in members:
        parsed = (size for name, size in members.items() if not name.startswith("xl/media/"))
        source.check_expansion(sum(parsed), "bytes of worksheets")
        return True
    if members and all(member.endswith(".npy") for member in members):
        return False
    raise source.error(f"this archive is neither .xlsx nor .npz; if it is a spreadsheet, {SAVE_AS}")


def _text_format(content: Content, suffix: str) -> str | None:
    if BANNER.match(content) or suffix == ".mtx":
        return "matrix-market"
    if suffix == ".json" or JSON_START.match(content):
        return "json"
    if suffix == ".cat" or PREFLIB_FACT.search(content, 0, 4096):
        return "preflib"
    return None


def _from_sheet(sheet: Sheet) -> Any:
    sheet = below_title(sheet)
    form = "rows" if sheet.source.format == "openreview" else sheet.source.format
    if form is None and is_report(sheet):
        return read_report(sheet)
    if form is not None and form not in SHEET_READERS:
        raise sheet.source.error(f"a workbook cannot be read as {form}")
    if sheet.source.parts and form != "rows" and not sheet.source.columns:
        return read_list(sheet)
    if form is None and not sheet.source.columns and (columns := choice_columns(sheet)):
        return read_rows(ranked_pairs(sheet, columns))
    layout = form or choose_layout(sheet)
    draft = SHEET_READERS[layout](sheet)
    if form is None and layout == "table":
        refuse_list(sheet, draft)
    return draft


def from_document(document: Any, source: Source) -> Any:
    if are_records(document):
        return _from_sheet(records_sheet(document, source))
    if _is_list(document):
        if not source.parts:
            raise source.error(f"it holds one list of numbers. {ONE_LIST}")
        return Draft(values_table({"list": document} if is_mapping(document) else [document]))
    if is_ours(document):
        fields = Fields(document, source)
        readers = {
            "instance": instance_draft,
            "result": read_result,
            "certificate": read_certificate,
        }
        return readers[kind_of(fields)](fields)
    if isinstance(document, Mapping):
        if any(key in document for key in HONOURED if key not in ("agents", "items")):
            if "valuations" not in document:
                raise source.error("fairpyx's layout needs the field 'valuations'")
            return fairpyx_draft(document, source)
        if source.format == "fairpyx":
            return fairpyx_draft({"valuations": document}, source)
        if {"bundles", "upper_bound"} <= document.keys():
            return _bundles(document["bundles"], source)
        if _is_allocation(document):
            return _bundles(document, source)
    return Draft(values_table(document))


def _is_list(document: Any) -> bool:
    """Whether it is numbers, bare or by name."""
    entries = list(document.values()) if is_mapping(document) else document
    return isinstance(entries, list) and bool(entries) and set(map(type, entries)) <= {int, float}


def _is_allocation(document: Mapping[Any, Any]) -> bool:
    """Whether it maps players to item names, or to OpenReview's entries."""
    if not all(isinstance(bundle, list) for bundle in document.values()):
        return False
    entries = [entry for bundle in document.values() for entry in bundle]
    return bool(entries) and all(
        isinstance(entry, dict) or (isinstance(entry, str) and not is_number(entry))
        for entry in entries
    )


def _bundles(document: Any, source: Source) -> dict[str, list[Any]]:
    fields = Fields(document, source)
    return {
        player: [
            Fields(entry, source, f"{player}.")["user"] if isinstance(entry, dict) else entry
            for entry in fields.entries(player)
        ]
        for player in document
    }


def note_in(path: str) -> str | None:
    """The note in one of our own files."""
    source = Source(path)
    if not Path(path).is_file():  # a pipe cannot be read again
        return None
    content, source = _opened(source)
    if content.startswith(arrays.ZIP_MAGIC):
        document = npz_document(arrays.load_npz(content, source), source)
    else:
        document = parse_json(as_utf8(content, source), source)
    note = document.get("note")
    return note if isinstance(note, str) else None
