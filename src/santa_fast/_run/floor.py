"""The floor of a run for the greatest total: who is at it, and what the result says of it."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from santa_fast._core.arrays import SUM_BOUND, Ints
from santa_fast._dual.profits import Profits, TotalProof, total_certificate
from santa_fast._dual.proof import exact_sum
from santa_fast._problem.problem import NO_TARGET, Holding
from santa_fast._problem.reduction import Reduction
from santa_fast.model.instance import Instance
from santa_fast.model.result import TOLERANCE, is_closed

# Levels this near a floor are at it, so that 0.1 + 0.2 and 0.3 tie.
MARGIN = TOLERANCE / 5


class TotalBound(NamedTuple):
    """In the uncapped grid's units. It holds for any floor from the proof's targets up."""

    proof: TotalProof
    bound: Fraction


def has_exact_levels(instance: Instance) -> bool:
    return instance.is_integral and instance.entitlements is None


def reaches(instance: Instance, value: float, floor: float) -> bool:
    return value >= floor or (not has_exact_levels(instance) and is_closed(value, float(floor)))


def lowest_level(instance: Instance, floor: float) -> float:
    """The lowest that counts as being at the floor."""
    return floor if has_exact_levels(instance) else floor - MARGIN * abs(floor)


def targets_for(reduction: Reduction, level: float, holding: Holding) -> Ints:
    """Targets that this allocation meets, and so does any with everyone at the level or above."""
    problem = reduction.problem
    if has_exact_levels(reduction.instance):
        least = np.full(problem.n_players, min(max(math.ceil(level), NO_TARGET), SUM_BOUND))
    else:
        # By mantissas and exponents, since the product may be beyond the range of floats.
        (mantissa, power), (shares, powers) = math.frexp(level), np.frexp(problem.shares)
        powers = (powers + power + reduction.grid.exponent).clip(-64, 64)
        amounts = np.ldexp(mantissa * shares, powers)
        least = np.ceil(amounts - 1e-15 * np.abs(amounts)).clip(NO_TARGET, SUM_BOUND)
    targets: Ints = np.minimum(least.astype(np.int64), problem.utilities(holding))
    return problem.sparing_exempt(targets - problem.offset)


def own_total(reduction: Reduction, holding: Holding) -> float:
    """In the caller's numbers: exact, or rounded once."""
    values = reduction.table.value[reduction.in_table(holding).pairs]
    return exact_sum(values) if reduction.instance.is_integral else math.fsum(values.data)


def total_fields(
    reduction: Reduction, holding: Holding, floor: float, known: TotalBound | None
) -> tuple[dict[str, Any], bool]:
    """A result's fields, for an allocation at the floor; and whether its total is proved."""
    if known is None:
        targets = targets_for(reduction, lowest_level(reduction.instance, floor), holding)
        proof = Profits(reduction.problem, targets).proof
        known = TotalBound(proof, Fraction(proof.bound))
    total = own_total(reduction, holding)
    bound = max(reduction.total_rounded_up(known.bound), total)
    proved = total_certificate(reduction, known.proof)
    fields = {"floor": floor, "total_bound": bound, "total_certificate": proved}
    return fields, is_closed(total, bound)
