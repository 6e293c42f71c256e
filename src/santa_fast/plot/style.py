"""What all the pictures share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING
from unicodedata import category

from santa_fast.io.text import NOT_IN_XML
from santa_fast.model.direction import direction
from santa_fast.model.extras import require
from santa_fast.model.printing import show
from santa_fast.model.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which stays distinct to colour-blind eyes.
BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PALE_BLUE, PALE_ORANGE, PALE_GREEN, INK = "#c6e0f2", "#fbe3b0", "#c4eadf", "#222222"
LONGEST_LABEL = 24
DIGITS = 6  # three entries of a legend must fit above the axes


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (7, 4)) -> Axes:
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def label(name: object) -> str:
    """A name cut to a readable length, and drawn as it is spelled."""
    text = " ".join(str(name).split())
    return literal(text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "\u2026")


def literal(text: str) -> str:
    """The text with escapes for what SVG or a font cannot hold, and no $ to start a formula."""
    spelled = (
        ascii(letter)[1:-1] if NOT_IN_XML.match(letter) or category(letter) == "Cc" else letter
        for letter in text
    )
    return "".join(spelled).replace("$", r"\$")


def brief(number: float, rounded: Callable[[float, int], str] = show) -> str:
    return f"{number:,}" if isinstance(number, int) else rounded(number, DIGITS)


def value_and_bound(result: Result) -> tuple[str, str]:
    words = direction(result.chores)
    bound = f"{words.bound} {brief(result._bound, words.show_bound)}"
    return f"{result._value_name} {brief(result.value)}", bound


def measure(result: Result) -> str:
    return utility(result) + " / entitlement" * (result.entitlements is not None)


def utility(result: Result) -> str:
    if result.ranks:
        return result._value_name.removeprefix("worst ")
    return direction(result.chores).utility


def worst_measure(result: Result) -> str:
    worst = "worst" if result.ranks else "largest" if result.chores else "least"
    return f"{worst} {measure(result)}"


def legend_above(ax: Axes, columns: int = 4) -> None:
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, borderpad=0)
