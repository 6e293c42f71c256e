"""Checks a certificate of the total, in integers.

Forced pairs are in every allocation, so they are counted apart: their values are added to the
bound, they cost nothing, and their copies are not for sale.
"""

from __future__ import annotations

import math
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from santa_fast.model.direction import direction
from santa_fast.model.errors import VerificationError
from santa_fast.model.instance import Instance
from santa_fast.verification import prices as checks
from santa_fast.verification.prices import FORCED, LIMIT, OPTIONAL, Ints
from santa_fast.verification.utilities import exact, merit

MOST_SHIFT = 60


def check_total_certificate(instance: Instance, certificate: Any, floor: Any) -> float:
    """The bound that it proves on the total of any allocation with all levels at the floor.

    For chores, that is the ceiling.
    """
    name = direction(instance.chores).threshold
    if instance.function is not None or not hasattr(certificate, "shift"):
        raise VerificationError("a bound on the total needs additive values and its certificate")
    checks.check_kind(instance, "certificate of the total", certificate)
    targets = checks.read_targets(instance, certificate)
    exponent, shift = checks.read_scale(instance, certificate.scale), certificate.shift
    if isinstance(shift, bool) or not isinstance(shift, Integral) or abs(int(shift)) > MOST_SHIFT:
        raise VerificationError(
            f"the certificate's shift must be a whole number within {MOST_SHIFT}"
        )
    # Whoever misses her target must be below the floor.
    missed = checks.level_missing(instance, targets) / Fraction(2) ** exponent
    if missed >= merit(instance, exact(name, floor)) and targets.max() > -LIMIT:
        raise VerificationError(
            f"the certificate of the total asks for more than the {name} {floor}"
        )
    values = checks.scaled(instance, exponent)
    most = _most_total(instance, certificate, values, targets, int(shift))
    proved = most if instance.is_integral else checks.float_above(most / Fraction(2) ** exponent)
    claimed = exact("the certificate's total_bound", certificate.total_bound)
    if merit(instance, claimed) < proved:
        raise VerificationError(
            f"the certificate claims the bound {certificate.total_bound} on the total, "
            f"but proves only {merit(instance, proved)}"
        )
    return merit(instance, proved)


def _most_total(
    instance: Instance, certificate: Any, values: Ints, targets: Ints, shift: int
) -> int:
    """What the items cost less the players' floors, when a pair costs its price less its worth."""
    table, roles = instance._table, checks.roles(instance)
    roles = roles if len(roles) else np.full(len(values), OPTIONAL, np.uint8)
    prices = checks.integers("prices", certificate.prices, (instance.n_items,))
    claims = checks.read_claims(instance, certificate, targets)
    is_open, is_forced, largest = roles == OPTIONAL, roles == FORCED, LIMIT >> max(shift, 0)
    if values[is_open].max(initial=0) > largest or values[is_forced].max(initial=0) > LIMIT:
        raise VerificationError("the certificate's scale puts a value beyond the overflow bound")
    worth = values.clip(-largest, largest)  # raising a very low value only weakens the proof
    worth = worth << shift if shift >= 0 else -(-worth >> -shift)
    costs = np.where(is_open, prices[table.item] - worth, 0)
    checks.check_claims(instance, values, np.arange(len(costs), dtype=np.int32), costs, claims)
    forced = np.bincount(table.item[is_forced], minlength=instance.n_items)
    counts = np.maximum(np.where(prices > 0, instance.copies, instance.min_copies) - forced, 0)
    profit = checks.dot(prices, counts.astype(np.int32)) - sum(claims[:, 1].tolist())
    return math.floor(profit / Fraction(2) ** shift) + int(sum(values[is_forced].tolist()))
