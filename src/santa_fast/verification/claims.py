"""Weighs what a result claims against what the checker found, one field at a time.

A check returns whether the field's claim is confirmed. It raises `VerificationError` if the claim
is malformed or certainly false. A new claim is one check and one row of `CHECKS`.

Numbers are compared as merits, so that each check serves goods and chores. Messages have the
caller's own numbers.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from numbers import Integral
from typing import Any, get_args

from santa_fast.model.direction import Direction, direction
from santa_fast.model.errors import VerificationError
from santa_fast.model.instance import Instance
from santa_fast.model.objectives import DEFAULT_OBJECTIVE, OBJECTIVES
from santa_fast.model.result import Status, total_of
from santa_fast.verification.utilities import (
    Worth,
    confirm_utilities,
    confirm_value,
    exact,
    merit,
    tolerance,
)

# For each objective, the fields whose claims "optimal" includes, beside the first level.
OPTIMAL_INCLUDES: Mapping[str, tuple[str, ...]] = {
    "max-min": (),
    "leximin": ("levels_proved",),
    "max-min-total": ("floor", "ceiling", "total_bound"),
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

    @property
    def words(self) -> Direction:
        return direction(self.instance.chores)

    def merit(self, number: float | Fraction) -> Fraction:
        return merit(self.instance, Fraction(number))

    def is_worse(self, one: float | Fraction, other: float | Fraction) -> bool:
        return self.merit(one) < self.merit(other)

    def better_value(self, result: Any) -> Fraction:
        """The value as claimed or as found, which rounding may set apart."""
        return max(exact("value", result.value), Fraction(self.worth.value), key=self.merit)

    def claimed_bound(self, result: Any) -> Any:
        return getattr(result, self.words.bound_field)

    def total_reaches(self, bound: float | Fraction) -> bool:
        """Entitlements play no part in a total, so only floats have a tolerance."""
        if self.instance.is_integral:
            return not self.is_worse(self.total, bound)
        return self.reaches(self.total, bound)

    def reaches(self, value: float | Fraction, bound: float | Fraction) -> bool:
        """Whether a value is as good as a bound: exactly, or within the instance's tolerance."""
        low, high = self.merit(value), self.merit(bound)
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
    value = min(exact("value", result.value), Fraction(found.worth.value), key=found.merit)
    if not found.reaches(found.bound, value):
        raise VerificationError(
            f"the value {found.worth.value} is above the certificate's bound {found.bound}, "
            "so the function is not monotone and submodular"
        )
    return confirmed


def _end(field: str, result: Any, found: Findings) -> bool:
    """One end is the proved bound, and the other the value again."""
    words, given = found.words, getattr(result, field, None)
    if field != words.bound_field:
        if given is not None and given != result.value:
            raise VerificationError(f"the {field} {given} is not the value {result.value}")
        return True
    claimed = exact(field, given)
    if found.is_worse(claimed, exact("value", result.value)):
        raise VerificationError(
            f"the {words.bound} {given} is {words.worse} the value {result.value}"
        )
    is_tighter = found.is_worse(claimed, found.bound)
    if is_tighter and result.bound_source == "certificate":
        raise VerificationError(
            f"the result claims the bound {given}, but its certificate proves only {found.bound}"
        )
    return not is_tighter


def _status(result: Any, found: Findings) -> bool:
    objective = _objective(result)
    if _one_of("status", result.status, get_args(Status)) != "optimal":
        return True
    is_given = getattr(result, f"{found.words.threshold}_is_given", False)
    needs_level, bound = (
        not (OBJECTIVES[objective].has_floor and is_given),
        found.claimed_bound(result),
    )
    if needs_level and not found.reaches(found.better_value(result), exact("the bound", bound)):
        raise VerificationError(
            f"the result is called optimal, but its value is {found.worth.value} "
            f"and its bound {bound}"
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


def _threshold(field: str, result: Any, found: Findings) -> bool:
    if (given := getattr(result, field, None)) is None:
        return True
    level = exact(field, given)
    if not found.reaches(found.better_value(result), level):
        raise VerificationError(
            f"the value {found.worth.value} is {found.words.worse} the {field} {given}"
        )
    if not (getattr(result, f"{field}_is_given") or level == exact("value", result.value)):
        raise VerificationError(f"the {field} {given} was not given, yet it is not the value")
    return found.reaches(found.worth.value, level)


def _total_bound(result: Any, found: Findings) -> bool:
    if found.total_bound is None:
        return True
    claimed = exact("total_bound", result.total_bound)
    if found.is_worse(claimed, found.total) and (
        found.instance.is_integral or not found.reaches(claimed, found.total)
    ):
        raise VerificationError(
            f"the bound {result.total_bound} on the total is {found.words.worse} "
            f"the total {found.total}"
        )
    return not found.is_worse(claimed, found.total_bound)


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
    # Gains are at least the optimum / ratio, and losses at most ratio x the optimum.
    value = Fraction(found.worth.value)
    promised = value * ratio if found.merit(value) >= 0 else value / ratio
    return found.first_level_is_optimal or found.reaches(promised, found.bound)


def _objective(result: Any) -> str:
    return _one_of("objective", getattr(result, "objective", DEFAULT_OBJECTIVE), tuple(OBJECTIVES))


def _one_of(field: str, given: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(given, str) or given not in choices:
        raise VerificationError(f"the {field} {given!r} is none of {', '.join(choices)}")
    return given


# A check may rely on those above it having raised nothing.
CHECKS: Mapping[str, Callable[[Any, Findings], bool]] = {
    "utilities": _utilities,
    "value": _value,
    "lower_bound": partial(_end, "lower_bound"),
    "upper_bound": partial(_end, "upper_bound"),
    "status": _status,
    "guarantee": _guarantee,
    "levels_proved": _levels_proved,
    "floor": partial(_threshold, "floor"),
    "ceiling": partial(_threshold, "ceiling"),
    "total_bound": _total_bound,
}
