"""What a label says, going by the table of words."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from santa_fast.io.words import WORDS
from santa_fast.model.limits import ITEM_LIMITS, PLAYER_LIMITS

CONFLICT_WORDS = ("conflict", "conflict of interest", "coi", "forbidden")
# Saved tables may have a player or an item called "exempt", so that word stays a name.
TABLE_LIMITS = tuple(name for name in (*PLAYER_LIMITS, *ITEM_LIMITS) if name != "exempt")
LIMIT_LABELS = {name.replace("_", " "): name for name in TABLE_LIMITS} | {
    "entitlement": "entitlements"
}
REPORT_COLUMN = "bundle value"
SIDES = ("player", "item", "either")
NAMES = ("name", "given", "family")
SUMMARIES = ("subtotal", "total", "mean", "statistic")
# The senses that set a row or column of numbers apart. Of several in a label, the first counts.
KINDS = (
    *SUMMARIES, "most", "least", "seats", "share", "quantity", "identifier", "detail", "time",
    "group", "value",
)  # fmt: skip
LONGEST_COMPOUND = 30
# These are made out even where the rest of a compound word is unknown.
COMPOUNDED = ("nummer", "gesamt", "totaal")
_SIGNS = str.maketrans({"#": " no ", "№": " no ", "Σ": " sum ", "∑": " sum "})


def folded(cell: str) -> str:
    """A label with its case, spacing and closing colon made immaterial."""
    return " ".join(cell.replace("_", " ").casefold().split()).rstrip(":")


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _index() -> tuple[dict[str, frozenset[str]], frozenset[str]]:
    senses: dict[str, frozenset[str]] = {}
    everyday = set()
    for language in WORDS.values():
        for sense, words in language.items():
            for entry in _plain(words).split():
                word = entry.rstrip("?")
                senses[word] = senses.get(word, frozenset()) | {sense}
                everyday |= {word} if word != entry else set()
    return senses, frozenset(everyday)


SENSES, EVERYDAY = _index()


def _entry(word: str) -> str | None:
    singular = word.removesuffix("s") if len(word) > 2 else word
    return word if word in SENSES else singular if singular in SENSES else None


def _entries(word: str) -> list[str]:
    """A word as the table spells it, or the two that it is made of, or else itself."""
    if entry := _entry(word):
        return [entry]
    for cut in range(3, len(word) - 1) if len(word) <= LONGEST_COMPOUND and word.isalpha() else ():
        head, tail = _entry(word[:cut]), _entry(word[cut:])
        if head and tail and (len(tail) > 3 or tail in ("id", "nr")):
            return [head, tail]
    for part in COMPOUNDED:
        if len(word) > len(part) + 2 and (word.startswith(part) or word.endswith(part)):
            return [word.removeprefix(part).removesuffix(part), part]
    return [word]


@lru_cache(1 << 12)
def words_in(label: str) -> tuple[str, ...]:
    """The words of a label such as "Paper_ID", "playerNames" or "Gesamtpunkte"."""
    label = re.sub(r"\b[Nn]\.? ?[º°]", "no ", label.translate(_SIGNS))
    label = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    return tuple(part for word in re.findall(r"[^\W_]+", _plain(label)) for part in _entries(word))


def senses_in(label: str) -> frozenset[str]:
    return frozenset().union(*(SENSES.get(word, ()) for word in words_in(label)))


def begins_with_a_known_word(label: str) -> bool:
    """A quick test, which also rules out numbered names."""
    return _plain(label.partition(" ")[0]) in SENSES and not label[-1:].isdigit()


def is_known(label: str) -> bool:
    return all(word in SENSES for word in _main_words(label))


def is_word(cell: str, *senses: str) -> bool:
    """Whether the whole cell is one word in one of these senses."""
    return not SENSES.get(_plain(cell), frozenset()).isdisjoint(senses)


def _main_words(label: str) -> list[str]:
    """Without a unit in brackets, and without filler."""
    words = words_in(re.sub(r"[(\[].*[)\]]", "", label))
    return [word for word in words if "filler" not in SENSES.get(word, ())]


class Meaning(NamedTuple):
    """`kind` is one of KINDS. It is `plain` if the label can hardly be a name as well."""

    kind: str | None = None
    plain: bool = False


def meaning_of(label: str) -> Meaning:
    """The label "Total points" is plainly a total, and "Total Recall" only may be one."""
    words = _main_words(label)
    senses = [SENSES.get(word, frozenset()) for word in words]
    every = frozenset().union(*senses)
    kind = next((kind for kind in KINDS if kind in every), None)
    if kind is None or not all(senses):
        return Meaning(kind)
    if kind in ("most", "least") and every.intersection((*SIDES, "count", "seats", "quantity")):
        return Meaning(kind, True)
    if kind == "detail" and "value" in every:  # such as "Points left"
        return Meaning(kind, True)
    telling = [word for word in words if word not in EVERYDAY]
    marks = (kind,) if kind == "value" else KINDS[:-1]
    return Meaning(kind, any(SENSES[word].intersection(marks) for word in telling))


def is_reserved(cell: str) -> bool:
    """Whether a table may read this label as something other than a name."""
    if folded(cell) in LIMIT_LABELS:
        return True
    return not any(map(str.isdigit, cell)) and meaning_of(cell).plain


def role_of(cell: str) -> str | None:
    """Whether a header names a "player", an "item", "either" of them, or a "value"."""
    words = _main_words(cell)
    senses = [SENSES.get(word, frozenset()) for word in words]
    of_names = [
        one
        for word, one in zip(words, senses, strict=True)
        if word in EVERYDAY or one.isdisjoint((*NAMES, "identifier", "address"))
    ]
    if len(of_names) == 1 and (role := of_names[0].intersection(SIDES)):
        return min(role)
    if not of_names and folded(cell) != "title" and any("name" in one for one in senses):
        return "either"
    is_measure = bool(senses) and bool(senses[-1].intersection(("value", "rank", "cost")))
    is_stamp = any("time" in one for one in senses)
    return "value" if is_measure and len(senses) <= 2 and not is_stamp else None


def name_part(cell: str) -> str | None:
    """Whether a header asks for a "name", or for its "given" or "family" part."""
    words = _main_words(cell)
    if not words or not is_known(cell):
        return None
    senses = senses_in(" ".join(words))
    if senses.intersection(("address", "time", "group", "note")):
        return None
    return next((part for part in reversed(NAMES) if part in senses), None)


def heads_names(cell: str) -> bool:
    """Whether a table's corner cell says that names stand under it."""
    if not cell or folded(cell) in ("id", "index", "#") or re.search(r"\w\s*[/\\]\s*\w", cell):
        return True
    return role_of(cell) in SIDES
