"""Tables that come as records, in JSON or Parquet. They are read as any other sheet is."""

from __future__ import annotations

import io
from dataclasses import replace
from itertools import chain
from typing import Any

from santa_fast.io.sheet import Sheet, sheet_of, split_sheet
from santa_fast.io.source import Content, Source
from santa_fast.model.extras import require

PARQUET_MAGIC = b"PAR1"


def are_records(document: Any) -> bool:
    return isinstance(document, list) and set(map(type, document)) == {dict}


def records_sheet(records: list[dict[str, Any]], source: Source) -> Sheet:
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    source.check_implied(len(keys) * len(records))
    sheet = sheet_of(chain([keys], (map(row.get, keys) for row in records)), source, "record")
    return replace(sheet, lines=sheet.lines - 1)


def parquet_sheet(content: Content, source: Source) -> Sheet:
    try:
        require("pandas", "pandas")
        arrow, parquet = (require(name, "pandas") for name in ("pyarrow", "pyarrow.parquet"))
    except ImportError as error:
        raise ImportError(f"{source.name} is a Parquet file: {error}; or save it as .csv") from None
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        source.check_expansion(file.metadata.num_rows * file.metadata.num_columns, "array entries")
        frame = file.read().to_pandas()
    except (arrow.ArrowException, OSError) as error:
        raise source.error(f"the Parquet file is damaged ({error})") from None
    has_names = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    text = frame.to_csv(index=has_names, decimal=source.decimal or ".")
    sheet = split_sheet(text.encode(errors="replace"), ",", replace(source, skip_lines=0))
    return replace(sheet, source=source, lines=sheet.lines - 1, line_word="row")
