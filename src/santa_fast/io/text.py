"""Bytes in any encoding as UTF-8, and names in one spelling."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Callable

from santa_fast.io.source import Content, Source
from santa_fast.io.vocabulary import is_reserved
from santa_fast.model.errors import InvalidOption

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "big5"]
SAMPLE_BYTES = 1 << 16
UTF8_LETTER = re.compile(rb"[\xc2-\xd7][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
SIGN_IN_A_WORD = re.compile(r"[\xa1-\xbf\ufffd](?=[a-z])")
CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")
INVISIBLE = "\ufeff\u200b\u200e\u200f"
FORMULA_STARTS = ("=", "+", "-", "@")
# XML 1.0 has no way to spell these, so neither has a workbook or an SVG picture.
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def as_utf8(content: Content, source: Source) -> Content:
    """The text without its byte-order mark. A mark outranks the caller's encoding."""
    marked = next((name for mark, name in MARKS if content.startswith(mark)), None)
    encoding = marked or source.encoding or _unmarked_utf16(content)
    if encoding is None:
        if CONTROL_BYTES.search(content, 0, SAMPLE_BYTES):
            raise source.error("it is neither text nor a kind of file that can be read")
        if content.isascii():
            return content
        try:
            content.decode()
        except UnicodeDecodeError as error:
            return _from_code_page(content, error.start, source)
        return content
    return _decoded(content, encoding, source).lstrip("\ufeff").encode()


def _unmarked_utf16(content: Content) -> str | None:
    sample = content[:SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decoded(content: Content, encoding: str, source: Source) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise InvalidOption(f"there is no text encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        raise source.error(
            f"byte {content[error.start]:#04x} is not {encoding} text; "
            f"name the encoding with --encoding{_likely_encoding(content, error.start)}",
            f"line {_line_at(content, error.start, encoding)}",
        ) from None


def _from_code_page(content: Content, fault: int, source: Source) -> Content:
    line, hint = _line_at(content, fault, "utf-8"), _likely_encoding(content, fault)
    if UTF8_LETTER.search(content):
        raise source.error(
            f"byte {content[fault]:#04x} is not UTF-8, though other letters in the file may be; "
            f"mend it, or name the encoding with --encoding{hint}",
            f"line {line}",
        )
    text = _decoded(content, "cp1252", source)
    source.notice(
        f"line {line} is not UTF-8, so the file is read as cp1252 (Western Windows); "
        f"if names look wrong, pass --encoding{hint}"
    )
    return text.encode()


def _likely_encoding(content: Content, fault: int) -> str:
    """A suggestion only: a few names are too little text to act on a guess."""
    sample = content[max(fault - 100, 0) : fault + SAMPLE_BYTES]
    words = re.findall(rb"[^\x00-\x3f]*[\x80-\xff]{3}[^\x00-\x3f]*", sample[:4096])
    if not words:
        western, central = (sample[:4096].decode(page, "replace") for page in ("cp1252", "cp1250"))
        fewer_signs = len(SIGN_IN_A_WORD.findall(central)) < len(SIGN_IN_A_WORD.findall(western))
        return " (perhaps cp1250)" * fewer_signs
    from charset_normalizer import from_bytes

    matches = from_bytes(b" ".join(words), cp_isolation=OTHER_SCRIPTS)
    likely = [match.encoding for match in matches][:3]
    return f" (perhaps {' or '.join(likely)})" if likely else ""


def _line_at(content: Content, position: int, encoding: str) -> int:
    return 1 + len(re.findall("\r\n|\r|\n", content[:position].decode(encoding, "replace")))


def name_from(cell: str) -> str:
    """The name that a cell spells. It undoes `cell_for`."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).strip().strip(INVISIBLE)
    return unguarded(cell.strip(), _is_formula_or_label)


def names_from(cells: list[str]) -> list[str]:
    together = "".join(cells)
    is_plain = together.isascii() and together.isprintable() and "'" not in together
    return cells if is_plain else list(map(name_from, cells))


def cell_for(name: str) -> str:
    """The name, after an apostrophe if it could be taken for a formula or for one of our labels."""
    return guarded(name, _is_formula_or_label)


def is_formula(text: str) -> bool:
    return text.lstrip().startswith(FORMULA_STARTS)


def _is_formula_or_label(text: str) -> bool:
    return is_formula(text) or is_reserved(text)


def guarded(text: str, is_misread: Callable[[str], bool] = is_formula) -> str:
    """The text, after an apostrophe if it needs one. It adds to those that are there already."""
    return f"'{text}" if is_misread(text.lstrip("'")) else text


def unguarded(cell: str, is_misread: Callable[[str], bool] = is_formula) -> str:
    """It undoes `guarded`."""
    return cell[1:] if cell.startswith("'") and is_misread(cell.lstrip("'")) else cell
