"""The words that headers use."""

from __future__ import annotations

import re

from santa_fast.model.limits import ITEM_LIMITS, PLAYER_LIMITS

# fmt: off
PLAYER_WORDS = frozenset((
    "player", "agent", "person", "people", "heir", "child", "kid", "student", "bidder", "voter",
    "participant", "member", "recipient", "machine", "who",
))
ITEM_WORDS = frozenset((
    "item", "good", "object", "gift", "present", "resource", "asset", "course", "job", "task",
    "alternative", "what",
))
# Papers may be the players and reviewers the items, or the other way round.
EITHER_WORDS = frozenset((
    "paper", "submission", "forum", "reviewer", "user", "profile", "name", "worker", "project",
    "source", "target", "row", "column", "col",
))
VALUE_WORDS = frozenset((
    "value", "val", "valuation", "utility", "score", "weight", "bid", "affinity", "similarity",
    "rating", "preference", "point", "worth", "happiness", "profit",
))
CONSTRAINT_WORDS = frozenset((
    "constraint", "conflict", "coi", "forced", "forbidden", "required", "allowed", "capacity",
    "quota", "limit", "min", "max", "minimum", "maximum", "copies", "entitlement", "budget",
    "quantity", "load",
))
NOTE_WORDS = frozenset(("note", "comment", "remark", "email", "description"))
TOTAL_WORDS = frozenset((
    "total", "totals", "grand total", "sum", "summe", "gesamt", "totaal", "totale", "somme",
))
# fmt: on
CONFLICT_WORDS = ("conflict", "conflict of interest", "coi", "forbidden")
# Saved tables may have a player or an item called "exempt", so that word stays a name.
TABLE_LIMITS = tuple(name for name in (*PLAYER_LIMITS, *ITEM_LIMITS) if name != "exempt")
LIMIT_LABELS = {name.replace("_", " "): name for name in TABLE_LIMITS} | {
    "entitlement": "entitlements"
}
UNCLEAR_LIMITS = frozenset(("capacity", "capacities", "quota", "quantity", "budget"))
REPORT_COLUMN = "bundle value"


def folded(cell: str) -> str:
    """A label with its case, spacing and closing colon made immaterial."""
    return " ".join(cell.replace("_", " ").casefold().split()).rstrip(":")


def is_reserved(cell: str) -> bool:
    """Whether a table reads this label as something other than a name."""
    word = folded(cell)
    return word in LIMIT_LABELS or word in TOTAL_WORDS or word in UNCLEAR_LIMITS


def words_in(cell: str) -> list[str]:
    """The words of a header such as "Paper_ID" or "playerNames", without a plural s."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).casefold())
    return [word if word == "copies" else word.removesuffix("s") for word in words]


def role_of(cell: str) -> str | None:
    """Whether a header names a "player", an "item", "either" of them, or a "value"."""
    words = words_in(re.sub(r"\(.*\)", "", cell))
    if len(words) > 1 and words[-1] in ("id", "name", "number", "index", "email", "title"):
        words.pop()
    word = "".join(words)
    for role, known in (
        ("player", PLAYER_WORDS),
        ("item", ITEM_WORDS),
        ("either", EITHER_WORDS),
        ("value", VALUE_WORDS),
    ):
        if word in known or word.removesuffix("id") in known:
            return role
    return "value" if len(words) == 2 and words[1] in VALUE_WORDS else None


def heads_names(cell: str) -> bool:
    """Whether a table's corner cell says that names stand under it."""
    if not cell or folded(cell) in ("id", "index", "#") or re.search(r"\w\s*[/\\]\s*\w", cell):
        return True
    return role_of(cell) in ("player", "item", "either")
