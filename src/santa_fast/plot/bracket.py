"""The legend's words for a result's value and bound."""

from __future__ import annotations

from santa_fast.model.printing import show, show_upper
from santa_fast.model.result import Result

DIGITS = 6  # three entries must fit above the axes


def value_and_bound(result: Result) -> tuple[str, str]:
    value, bound = (
        f"{number:,}" if isinstance(number, int) else rounded(number, DIGITS)
        for number, rounded in ((result.value, show), (result.upper_bound, show_upper))
    )
    return f"value {value}", f"upper bound {bound}"
