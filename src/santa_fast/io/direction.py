"""Headers that say that less is better, which values would turn upside down."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast.io.source import Source
from santa_fast.io.vocabulary import SENSES, senses_in, words_in

ONE_IS = re.compile(r"(?<![\d.,])1\s*(?:[=:]|is\b|being\b|ist\b|es\b|est\b|for\b)([^,;)\d]{1,30})")
LOWER_IS_BETTER = re.compile(r"\b(lower|less|smaller)( \w+)? (is|=) better", re.IGNORECASE)
MOST_RANKED = 100_000


def explains_ranks(text: str) -> bool:
    """Such as "Preference (1 = best)"."""
    said = (senses_in(match[1]) for match in ONE_IS.finditer(text))
    is_best = any("best" in senses and "least" not in senses for senses in said)
    return is_best or bool(LOWER_IS_BETTER.search(text))


def mention_ranks(source: Source, owners: NDArray[Any], values: NDArray[Any]) -> None:
    """Where each player's numbers are 1, 2, 3 and so on. They may as well be points."""
    if source.direction_is_given or not 0 < len(values) <= MOST_RANKED:
        return
    counts = np.bincount(owners)
    places = np.arange(len(values)) - np.repeat(counts.cumsum() - counts, counts) + 1
    are_ranks = (values[np.lexsort((values, owners))] == places).all()
    if are_ranks and (counts > 1).sum() > 1:
        source.notice("each player's numbers run from 1 up; if 1 is best, pass --ranks")


def check_direction(
    source: Source, labels: list[str], values: NDArray[Any], place: str, more: str = ""
) -> None:
    """Refuse, unless the caller has said which way the values run. Any label may tell."""
    if source.direction_is_given:
        return
    for label in labels:
        words = words_in(label)
        senses = {sense for word in words for sense in SENSES.get(word, ())}
        # "Points for each time slot" asks for points; "Rank by value" asks for ranks.
        is_cost = "cost" in senses and "value" not in senses and len(words) <= 4
        if explains_ranks(label) or "rank" in senses or senses == {"choice"}:
            ways = "--ranks if 1 is best"
        elif is_cost:
            ways = "--chores if these are costs to be kept low"
        else:
            continue
        if values.max(initial=0) > 0:  # costs written as negative values are already right
            raise source.error(
                f"{label[:80]!r} says that lower is better, but values are maximised. "
                f"Pass {ways}, or --higher-is-better if more is better after all{more}",
                place,
            )
