"""Compare every claim of a result with brute force in exact fractions, on hostile small cases.

A long run, from the tests folder:  python -m support.claims FIRST_SEED COUNT [goods] [chores]

Brute force always maximises, so a chores result is read through `case.merit`.
"""

import signal
import sys
import warnings
from collections import Counter
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import santa_fast as sf
from santa_fast._core.budget import IS_CHECKED_BUILD
from santa_fast._run.record import Record
from santa_fast.methods import METHODS
from support.brute_force import Case, best_total, certificate_holds, is_dominated, leximin_optimum
from support.cases import as_chores, random_limits, with_exempt, with_sets
from support.proof_trees import check_trees

TOLERANCE = Fraction(1, 10**9)
# Of processor time. A usual call takes milliseconds, and ten times as long under the sanitizers.
SLOW_SECONDS = 100 if IS_CHECKED_BUILD else 10
CHORES_NAMES = {"max-min": "min-max", "leximin": "leximax", "max-min-total": "min-max-total"}
NARROW_TYPES = (np.int8, np.uint8, np.int16, np.int32, np.uint64, np.float16, np.float32, bool)


def hostile_values(rng, shape):
    def integers(high):
        return rng.integers(0, high, shape)

    top = min(1 << 58, ((1 << 60) - 1024) // shape[1])
    values = [
        lambda: integers(rng.choice([2, 4, 30, 1000])),
        lambda: integers(top),
        lambda: top - integers(4),
        lambda: integers(100) * 10**15,
        lambda: integers(top) >> integers(58),
        lambda: integers(100).astype(NARROW_TYPES[rng.integers(len(NARROW_TYPES))]),
        lambda: integers(100) / 10,
        lambda: rng.random(shape) * 10.0 ** rng.choice([-200, -9, 0, 9, 200]),
        lambda: 10.0 ** rng.uniform(-15, 15, shape),
        lambda: integers(4) * 10.0 ** rng.choice([-15, -2, 0, 15], shape),
        lambda: integers(10) * 10.0 ** rng.choice([-15, -2, 0, 15], (shape[0], 1)),
    ][rng.integers(11)]()
    if values.dtype.kind in "if":
        signs = [1, 1, 1, -1, rng.choice([-1, 1], shape)][rng.integers(5)]
        values = (values * signs).astype(values.dtype)
    style = rng.integers(6)
    if style == 0:
        values[:] = values[0]
    if style == 1:
        values = values[:, rng.integers(0, shape[1], shape[1])]
    if style == 2:  # restricted
        values[:] = values[0]
    return values if style == 0 else values * (rng.random(shape) < rng.choice([0.6, 1]))


def hostile_case(rng):
    n_players, _ = shape = (rng.integers(1, 5), rng.integers(1, 7))
    values = hostile_values(rng, shape)
    if rng.random() < 0.3:
        return Case(values, rng.random(shape) < 0.85 if rng.random() < 0.3 else None)
    case = random_limits(rng, values)
    if rng.random() < 0.3:
        shares = [[1, 1, 1000], [1e-20, 1, 3], [1e-90, 1e-9, 1, 1e90], [0.1, 0.3, 1 / 3]]
        case.limits["entitlements"] = rng.choice(shares[rng.integers(4)], n_players)
    return case


def hostile_chores(rng, case):
    """All copies are given out, so too many of them would leave few cases feasible."""
    limits = dict(case.limits)
    if "copies" in limits and "min_copies" not in limits:
        limits["copies"] = np.minimum(limits["copies"], len(case.values))
    if "min_copies" not in limits and rng.random() < 0.1:
        limits["min_copies"] = 0
    return as_chores(Case(case.values, case.offered, limits), ranks=rng.random() < 0.2)


def proved_end(found):
    """The bound of a result, a certificate or a check, as a merit."""
    return -Fraction(found.lower_bound) if found.chores else Fraction(found.upper_bound)


def threshold(case):
    return "floor" if case.costs is None else "ceiling"


def hostile_arguments(rng, case, instance):
    objective = rng.choice(["max-min", "leximin", "max-min-total"]).item()
    named = [name for name, method in METHODS.items() if not method.objection(instance)]
    method = rng.choice(named if rng.random() < 0.4 else ["auto", "auto", "exact"]).item()
    arguments = {"method": method, "threads": int(rng.integers(1, 3))}
    arguments |= [{}, {"gap": 0}, {"gap": 0}, {"gap": 0.1}, {}][stop := rng.integers(5)]
    if stop == 4:
        arguments["time_limit"] = rng.choice([0, 1e-4, 3e-4, 1e-3, 3e-3]).item()
    if objective in METHODS[method].objectives:
        is_renamed = instance.chores and rng.random() < 0.5
        arguments["objective"] = CHORES_NAMES[objective] if is_renamed else objective
    if METHODS[method].takes_start and rng.random() < 0.3:
        arguments["start"] = rng.random(case.values.shape) < 0.5
        if rng.random() < 0.7:
            other = Case(hostile_values(rng, case.values.shape), case.offered, case.limits)
            arguments["start"] = sf.solve(other.instance() if rng.random() < 0.5 else instance)
    return arguments


def hostile_floor(rng, best):
    """The best floor, or one beside it, or one far off."""
    floor = best[0] * Fraction(rng.choice([1, 1, 0.5, 0, 2, 1 - 1e-8, 1 + 1e-8, 1 + 5e-10]))
    if floor.denominator == 1 and abs(floor) < 1e30:
        return int(floor) + rng.choice([0, 0, 0, 1, -1]).item()
    return float(floor) if rng.random() < 0.9 else rng.choice([-1e300, 1e300, 5e-324]).item()


def is_close(one, other):
    """Within the tolerance, or within the smallest float, below which nothing can be said."""
    return abs(one - other) <= TOLERANCE * max(abs(one), abs(other)) + Fraction(5e-324)


def check_claims(case, result, best):
    instance, levels = case.instance(), case.levels(result.allocation)
    is_exact = instance.is_integral and instance.entitlements is None
    agree = (lambda one, other: one == other) if is_exact else is_close
    assert result.chores == result.certificate.chores == instance.chores
    assert agree(case.merit(Fraction(result.value)), levels[0]), "value"
    assert result.value == (result.upper_bound if result.chores else result.lower_bound)
    assert best[0] <= proved_end(result), "the bound"
    assert result.certificate.lower_bound <= case.merit(best[0]) <= result.certificate.upper_bound
    if result.chores:
        numbers = [result.lower_bound, result.total, *result.utilities, *result.stats.trace[-1]]
        assert "-0.0" not in map(str, numbers), "minus zero"
    assert certificate_holds(case, result.certificate), "certificate"
    differing = (k for k in range(len(best)) if not agree(levels[k], best[k]))
    first = next(differing, len(best))
    # A tie within the tolerance can leave room to beat the exact vector further up.
    right = len(best) if first < len(best) and levels[first] > best[first] else first
    assert result.levels_proved <= right, "levels_proved"
    needed = len(best) if result.objective == "leximin" else 1
    is_proved = result.levels_proved >= needed
    if result.objective == "max-min-total":
        is_proved = check_total(case, result) and (
            is_proved or result.floor_is_given or result.ceiling_is_given
        )
    else:
        assert result.floor is result.ceiling is result.total_bound is None, (
            "a floor that nobody asked for"
        )
    assert (result.status == "optimal") == is_proved, "status"
    if result.guarantee is not None:
        promised = Fraction(result.guarantee) ** (1 if levels[0] >= 0 else -1) * levels[0]
        assert right or promised >= best[0] or agree(promised, best[0]), "guarantee"
    verified = sf.verify(instance, result)
    assert agree(case.merit(Fraction(verified.value)), levels[0]), "the verified value"
    assert best[0] <= proved_end(verified) <= proved_end(result.certificate)
    if (tree := result.certificate.tree) is not None:
        assert best[0] <= proved_end(verified) <= proved_end(tree), "the tree"
    if result.bound_source == "certificate" and result.levels_proved <= 1:
        searched = result.total_bound is not None and case.merit(result.total_bound) < case.merit(
            verified.total_bound
        )
        allowed = {"total_bound", "status"} if searched else set()
        assert set(verified.unconfirmed) <= allowed, "a claim that the certificate bears out"
    for field, edit in false_claims(result, best, right):
        with suppress(sf.VerificationError):
            assert field in sf.verify(instance, replace(result, **edit)).unconfirmed, field


def check_total(case, result):
    """Returns whether the total meets its bound."""
    instance, held = case.instance(), result.allocation.toarray()
    utilities = [case.utility(player, np.flatnonzero(row)) for player, row in enumerate(held)]
    name, total = threshold(case), sum(utilities)
    claims = result.total, result.total_bound, getattr(result, name)
    claimed, bound, floor = (case.merit(Fraction(claim)) for claim in claims)
    agree = (lambda one, other: one == other) if instance.is_integral else is_close
    noise = 0 if instance.is_integral else sum(map(abs, utilities)) / 2**52
    assert abs(claimed - total) <= noise, "total"
    value = case.levels(result.allocation)[0]
    has_tolerance = not instance.is_integral or instance.entitlements is not None
    assert value >= floor or (has_tolerance and is_close(value, floor)), "floor"
    assert getattr(result, f"{name}_is_given") or floor == case.merit(result.value), (
        "the floor is not the value"
    )
    best = best_total(case, floor)
    best = total if best is None else best
    verified = sf.verify(instance, result)
    assert best <= bound, "total_bound"
    proved = case.merit(Fraction(verified.total_bound))
    assert best <= proved <= case.merit(result.total_certificate.total_bound)
    assert verified.total == result.total, "the verified total"
    assert ("total_bound" in verified.unconfirmed) == (bound < proved)
    if best > total and not agree(best, total):
        edit = {"status": "optimal", "total_bound": result.total}
        with suppress(sf.VerificationError):
            assert set(edit) <= set(sf.verify(instance, replace(result, **edit)).unconfirmed)
    return agree(total, bound) and agree(claimed, bound)


def check_refusal(case, arguments, error, best):
    floor, instance = case.merit(arguments.get(threshold(case))), case.instance()
    assert floor is not None, "Infeasible"
    if isinstance(error, sf.Undecided):
        assert case.merit(error.result.value) < floor <= proved_end(error.result), "it was decided"
        assert (error.result.status, getattr(error.result, threshold(case))) == ("feasible", None)
        assert not (owes_answer(case, arguments) and "gap" in arguments), "Undecided"
        sf.verify(instance, error.result)
        return
    assert best[0] < floor, "a floor within reach was refused"
    assert str(error).startswith(f"the {threshold(case)} ")
    if error.certificate is None:
        assert "leaves no certificate" in str(error)
    else:
        assert certificate_holds(case, error.certificate), "the refusal's certificate"
        assert proved_end(sf.verify(instance, error.certificate)) < floor


def false_claims(result, best, right):
    """Edits that make a field's claim false, where `right` of the result's levels are optimal."""
    if right < len(best):
        yield "levels_proved", {"levels_proved": right + 1}
        yield "status", {"status": "optimal", "objective": "leximin", "levels_proved": len(best)}
    if right == 0:
        end = "lower_bound" if result.chores else "upper_bound"
        searched = {end: result.value, "bound_source": "branch and bound"}
        yield end, searched
        yield "status", searched | {"status": "optimal", "objective": "max-min"}
        yield "guarantee", {"guarantee": 1.0}
        if result.value and best[0]:
            ratio = abs(best[0] / Fraction(result.value))
            if 1.01 < (ratio := max(ratio, 1 / ratio)) < 1e100:
                yield "guarantee", {"guarantee": float(ratio) / 1.001}


def owes_answer(case, arguments):
    """`auto` and `exact` do, given time. Floats of both signs in a row are an excuse."""
    values = case.values * case.allowed
    cancels = values.dtype.kind == "f" and ((values < 0).any(1) & (values > 0).any(1)).any()
    return not (cancels or "time_limit" in arguments) and arguments["method"] in ("auto", "exact")


def check_promises(case, arguments, result):
    if not owes_answer(case, arguments):
        return
    is_float = case.values.dtype.kind == "f"
    assert result.status == "optimal" or arguments.get("gap") != 0, "not proved"
    margin = TOLERANCE if is_float or "entitlements" in case.limits else 0
    assert not is_dominated(case, result.allocation, margin), "not Pareto-optimal"


def check_bound(case, relaxation, best):
    if case.set_limits:
        with pytest.raises(sf.InvalidOption, match=f"honour {', '.join(case.set_limits)};"):
            sf.bound(case.instance(), relaxation)
        return
    bound = sf.bound(case.instance(), relaxation)
    end = case.merit(bound.upper_bound if case.costs is None else bound.lower_bound)
    assert best[0] <= Fraction(end), "the relaxation's bound"
    assert bound.lower_bound <= bound.upper_bound
    assert certificate_holds(case, bound.certificate), "the relaxation's certificate"
    assert proved_end(sf.verify(case.instance(), bound)) <= end


@contextmanager
def strictly():
    """Warnings and slow calls are faults, and every allocation on offer is audited."""

    def too_slow(*_):
        raise TimeoutError("a slow call")

    handler, audits = signal.signal(signal.SIGPROF, too_slow), Record.audits
    signal.setitimer(signal.ITIMER_PROF, SLOW_SECONDS)
    Record.audits = True
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)
        Record.audits = audits


def check_seed(seed, chores=False, options=None):
    """Raises at a false claim. Returns what the case came to."""
    rng = np.random.default_rng(seed)
    case = hostile_case(rng)
    if seed % 3 == 2:
        case = with_sets(rng, case)
    if seed % 4 == 3:
        case = with_exempt(rng, case)
    if chores:
        case = hostile_chores(rng, case)
    best, arguments = leximin_optimum(case), {}
    with strictly():
        try:
            instance = case.instance()
            arguments = hostile_arguments(rng, case, instance)
            if arguments.get("objective", "").endswith("total") and best and rng.random() < 0.5:
                arguments[threshold(case)] = case.merit(hostile_floor(rng, best))
            if options:
                arguments |= {"method": "auto", "options": options, "time_limit": 0.03}
            result = sf.solve(instance, **arguments)
        except (sf.Infeasible, sf.Undecided) as error:
            if isinstance(error, sf.Undecided) and error.result is None:
                assert case.set_limits, "Undecided, with no allocation"
                assert "time_limit" in arguments, "Undecided, with no time limit"
                return "undecided"
            if best is not None or isinstance(error, sf.Undecided):
                check_refusal(case, arguments, error, best)
            return "infeasible"
        assert best is not None, "an infeasible case was solved"
        check_claims(case, result, best)
        if not options:
            check_promises(case, arguments, result)
        if seed % 5 == 0 and not case.set_limits:
            check_trees(rng, case, result, best[0])
        if rng.random() < 0.15:
            check_bound(case, rng.choice(["configuration", "assignment"]).item(), best)
    return result.status


def main(first, count, kinds):
    outcomes = Counter()
    for seed, kind in product(range(first, first + count), kinds or ("goods", "chores")):
        try:
            outcomes[check_seed(seed, kind == "chores")] += 1
        except Exception as error:
            outcomes["faults"] += 1
            print(f"seed {seed}, {kind}: {error!r}"[:200], flush=True)
    print(dict(outcomes))
    return outcomes["faults"] > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3]), sys.argv[3:]))
