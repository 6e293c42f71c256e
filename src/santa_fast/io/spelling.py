"""One number, as any locale or accountant writes it."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal

Number = int | float

MARK_NAMES = {".": "point", ",": "comma"}
# Each currency's spellings. The first is its sign, which several may share.
CURRENCIES = (
    "$ USD US$", "$ CAD CA$ C$", "$ AUD AU$ A$", "$ NZD NZ$", "$ HKD HK$", "$ SGD S$", "$ MXN MX$",
    "€ EUR Euro", "£ GBP", "¥ JPY 円", "¥ CNY RMB 元", "₹ INR Rs. Rs", "₪ ILS", "₩ KRW",
    "₽ RUB", "₺ TRY TL", "₴ UAH грн", "₫ VND", "₱ PHP", "₦ NGN", "฿ THB", "R$ BRL",
    "CHF SFr. Fr.", "zł PLN", "Kč CZK", "Ft HUF", "lei RON", "kr kr. SEK", "kr kr. NOK",
    "kr kr. DKK", "Rp IDR", "ZAR",
)  # fmt: skip
_UNITS = {"%", *(spelling for currency in CURRENCIES for spelling in currency.split())}
_UNIT = "|".join(map(re.escape, sorted(_UNITS, key=len, reverse=True)))
UNIT = re.compile(rf"^([-+(]?) ?({_UNIT}) *|(?<=[\d)-]) ?({_UNIT})(?=\)?$)")
SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}(?P<gap>[ '\u2019{other}])(\d\d(?P=gap))*\d{{3}}"
        rf"((?P=gap)\d{{3}})*)([{mark}]\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
LONGEST_SPELLING = 400
_DASHES = str.maketrans("\u2212\u2013\u2014", "---")


def _amount_and_unit(cell: str) -> tuple[str, str]:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_DASHES)
    match = UNIT.search(cell := cell.strip())
    if match is None:
        return cell, ""
    return cell[: match.start()] + (match[1] or "") + cell[match.end() :], match[2] or match[3]


def unit_of(cell: str) -> str:
    """A currency as it is spelled, "%", or nothing."""
    return _amount_and_unit(cell)[1]


def are_one_unit(units: set[str]) -> bool:
    return len(units) < 2 or any(units <= set(currency.split()) for currency in CURRENCIES)


def spelled_number(cell: str, mark: str) -> Number | None:
    """The number, if this is its decimal mark. It may group thousands and name a unit."""
    if len(cell) > LONGEST_SPELLING:
        return None
    amount, unit = _amount_and_unit(cell)
    if unit and unit != "%":  # accountants write no cents, or no money at all, as a dash
        amount = "0" if amount == "-" else re.sub(rf"(?<=\d)[{mark}]--?$", "", amount)
    # "(3)" may as well be a tentative 3, so brackets alone make nothing negative.
    if amount[:1] + amount[-1:] == "()" and (unit or not amount[1:-1].isdigit()):
        amount = f"-{amount[1:-1].strip()}"
    amount = f"-{amount[:-1]}" if re.search(r"\d-$", amount) else amount
    match = SPELLINGS[mark].fullmatch(amount)
    if match is None:
        return None
    amount = (amount.replace(match["gap"], "") if match["gap"] else amount).replace(mark, ".")
    try:
        number = int(amount) if amount.lstrip("+-").isdigit() else float(amount)
        return float(Decimal(amount).scaleb(-2)) if unit == "%" else number
    except (ValueError, ArithmeticError):
        return None


def is_number(cell: str) -> bool:
    return any(spelled_number(cell, mark) is not None for mark in MARK_NAMES)
