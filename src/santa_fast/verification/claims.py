"""Weighs what a result claims against what the checker found, one field at a time.

A check returns whether the field's claim is confirmed. It raises `VerificationError` if the claim
is malformed or certainly false. A new claim is one check and one row of `CHECKS`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any, get_args

from santa_fast.model.errors import VerificationError
from santa_fast.model.instance import Instance
from santa_fast.model.objectives import DEFAULT_OBJECTIVE, OBJECTIVES
from santa_fast.model.result import Status, total_of
from santa_fast.verification.utilities import (
    Worth,
    confirm_utilities,
    confirm_value,
    exact,
    tolerance,
)

# For each objective, the fields whose claims "optimal" includes, beside the first level.
OPTIMAL_INCLUDES: Mapping[str, tuple[str, ...]] = {
    "max-min": (),
    "leximin": ("levels_proved",),
    "max-min-total": ("floor", "total_bound"),
}


@dataclass(frozen=True)
class Findings:
    """What the allocation is worth, and the bounds that the certificates prove."""

    instance: Instance
    worth: Worth
    bound: float
    total_bound: float | None = None

    @property
    def total(self) -> float:
        return total_of(self.worth.utilities)

    def total_reaches(self, bound: float | Fraction) -> bool:
        """Entitlements play no part in a total, so only floats have a tolerance."""
        total = Fraction(self.total)
        return total >= bound if self.instance.is_integral else self.reaches(total, bound)

    def reaches(self, value: float | Fraction, bound: float | Fraction) -> bool:
        """Whether a value is at least a bound: exactly, or within the instance's tolerance."""
        low, high = Fraction(value), Fraction(bound)
        return high - low <= tolerance(self.instance) * max(abs(low), abs(high))

    @property
    def first_level_is_optimal(self) -> bool:
        return self.reaches(self.worth.value, self.bound)


def unconfirmed_claims(result: Any, found: Findings) -> list[str]:
    return [field for field, check in CHECKS.items() if not check(result, found)]


def _utilities(result: Any, found: Findings) -> bool:
    return confirm_utilities(found.instance, found.worth, result.utilities)


def _value(result: Any, found: Findings) -> bool:
    confirmed = confirm_value(found.instance, found.worth, result.value)
    value = min(exact("value", result.value), Fraction(found.worth.value))
    if not found.reaches(found.bound, value):
        raise VerificationError(
            f"the value {found.worth.value} is above the certificate's bound {found.bound}, "
            "so the function is not monotone and submodular"
        )
    return confirmed


def _upper_bound(result: Any, found: Findings) -> bool:
    claimed = exact("upper_bound", result.upper_bound)
    if claimed < exact("value", result.value):
        raise VerificationError(
            f"the upper bound {result.upper_bound} is below the value {result.value}"
        )
    if claimed < found.bound and result.bound_source == "certificate":
        raise VerificationError(
            f"the result claims the bound {result.upper_bound}, "
            f"but its certificate proves only {found.bound}"
        )
    return claimed >= found.bound


def _status(result: Any, found: Findings) -> bool:
    objective = _objective(result)
    if _one_of("status", result.status, get_args(Status)) != "optimal":
        return True
    needs_level = not (OBJECTIVES[objective].has_floor and result.floor_is_given)
    value = max(exact("value", result.value), Fraction(found.worth.value))
    if needs_level and not found.reaches(value, exact("upper_bound", result.upper_bound)):
        raise VerificationError(
            f"the result is called optimal, but its value is {found.worth.value} "
            f"and its bound {result.upper_bound}"
        )
    included = [CHECKS[field](result, found) for field in OPTIMAL_INCLUDES[objective]]
    if OBJECTIVES[objective].has_floor:
        included.append(_total_is_optimal(result, found))
    return (found.first_level_is_optimal or not needs_level) and all(included)


def _total_is_optimal(result: Any, found: Findings) -> bool:
    if found.total_bound is None or not found.total_reaches(result.total_bound):
        raise VerificationError(
            f"the result is called optimal, but its total is {found.total} "
            f"and the bound on that {result.total_bound}"
        )
    return found.total_reaches(found.total_bound)


def _floor(result: Any, found: Findings) -> bool:
    if getattr(result, "floor", None) is None:
        return True
    floor, value = exact("floor", result.floor), exact("value", result.value)
    if not found.reaches(max(value, Fraction(found.worth.value)), floor):
        raise VerificationError(f"the value {found.worth.value} is below the floor {result.floor}")
    if not (result.floor_is_given or floor == value):
        raise VerificationError(f"the floor {result.floor} was not given, yet it is not the value")
    return found.reaches(found.worth.value, floor)


def _total_bound(result: Any, found: Findings) -> bool:
    if found.total_bound is None:
        return True
    claimed = exact("total_bound", result.total_bound)
    if claimed < found.total and (
        found.instance.is_integral or not found.reaches(claimed, found.total)
    ):
        raise VerificationError(
            f"the bound {result.total_bound} on the total is below the total {found.total}"
        )
    return claimed >= found.total_bound


def _levels_proved(result: Any, found: Findings) -> bool:
    levels, n_players = getattr(result, "levels_proved", 0), found.instance.n_players
    if found.instance.exempt is not None:
        n_players -= int(found.instance.exempt.sum())
    if isinstance(levels, bool) or not isinstance(levels, Integral):
        raise VerificationError(f"levels_proved must be a whole number, not {levels!r}")
    if not 0 <= int(levels) <= n_players:
        raise VerificationError(
            f"levels_proved is {levels}, but there are {n_players} players to count"
        )
    is_included = "levels_proved" in OPTIMAL_INCLUDES[_objective(result)]
    if result.status == "optimal" and is_included and int(levels) < n_players:
        raise VerificationError(
            f"the result is called leximin-optimal, but only {levels} of its {n_players} levels "
            "are said to be proved"
        )
    return int(levels) <= int(found.first_level_is_optimal)


def _guarantee(result: Any, found: Findings) -> bool:
    if getattr(result, "guarantee", None) is None:
        return True
    ratio = exact("guarantee", result.guarantee)
    if ratio < 1:
        raise VerificationError(
            f"the guarantee is {result.guarantee}, but no ratio of optimum to value is below 1"
        )
    promised = ratio * Fraction(found.worth.value)
    return found.first_level_is_optimal or found.reaches(promised, found.bound)


def _objective(result: Any) -> str:
    return _one_of("objective", getattr(result, "objective", DEFAULT_OBJECTIVE), tuple(OBJECTIVES))


def _one_of(field: str, given: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(given, str) or given not in choices:
        raise VerificationError(f"the {field} {given!r} is none of {', '.join(choices)}")
    return given


# In the order of `Result`'s fields. A check may rely on those above it having raised nothing.
CHECKS: Mapping[str, Callable[[Any, Findings], bool]] = {
    "utilities": _utilities,
    "value": _value,
    "upper_bound": _upper_bound,
    "status": _status,
    "guarantee": _guarantee,
    "levels_proved": _levels_proved,
    "floor": _floor,
    "total_bound": _total_bound,
}
