"""How text and numbers are printed, so that what a reader sees is true."""

from __future__ import annotations

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from numbers import Integral

# Controls, line and paragraph separators, direction controls, and surrogates, which no encoding
# takes. Joiners and spaces are left, since names in many scripts need them.
UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)
# Every decimal of so many digits survives a float. Any further digits are rounding noise.
DIGITS = 15
CENTS = 2


def one_line(text: str) -> str:
    """The text, with an escape for whatever could end its line, reorder it or steer a terminal."""
    return UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def show(number: float, digits: int = DIGITS) -> str:
    """An integer in full; a float to so many digits, or to cents if those are more."""
    return _rounded(number, digits, ROUND_HALF_EVEN)


def show_upper(bound: float, digits: int = DIGITS) -> str:
    """As `show`, but the text never reads back as less than the bound."""
    return _rounded(bound, digits, ROUND_CEILING)


def show_lower(bound: float, digits: int = DIGITS) -> str:
    """As `show`, but the text never reads back as more than the bound."""
    return _rounded(bound, digits, ROUND_FLOOR)


def show_percent(share: Fraction) -> str:
    """Rounded up, to two decimals."""
    return f"{math.ceil(10_000 * share) / 100:.2f}%"


def _rounded(number: float, digits: int, rounding: str) -> str:
    if isinstance(number, Integral) or not math.isfinite(number):
        return str(number)
    # The shortest decimal that reads back as the float, so that the bound 0.1 stays 0.1.
    shortest = Decimal(repr(float(number) + 0.0))
    is_plain = -5 < shortest.adjusted() <= DIGITS
    precision = max(digits, shortest.adjusted() + 1 + CENTS) if is_plain else digits
    return format(Context(precision, rounding).normalize(shortest), "f" if is_plain else "e")
