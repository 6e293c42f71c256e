"""Compare every claim about a submodular instance with brute force, on hostile small cases.

A long run, from the tests folder:  python -m support.submodular_claims FIRST_SEED COUNT
"""

import sys
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

import numpy as np

import santa_fast as sf
from support.brute_force import Case
from support.cases import random_limits
from support.claims import is_close, strictly
from support.set_functions import KINDS, WEIGHTED_KINDS, random_function

# The plain definitions are in floats, and their sums may differ from ours in the last digits.
NOISE = Fraction(1, 10**14)
# Without the exhaustive search, the tasks that leave proofs get the time.
PROOFS_ONLY = {"submodular.most_pairs_searched": 0, "effort.least_work": 6e6}
ANNEALED = PROOFS_ONLY | {"submodular.fewest_annealed": 1, "submodular.most_items_each": 0}


@dataclass
class SubmodularCase:
    """`definitions` has a plain Python function for each player."""

    function: object
    definitions: list
    wants: np.ndarray
    limits: dict

    def instance(self):
        return sf.Instance.submodular(self.function, self.wants, **self.limits)

    def limit(self, name, default, axis=0):
        return np.broadcast_to(self.limits.get(name, default), self.wants.shape[axis])

    def bundles(self, player):
        """Each allowed bundle, with its utility."""
        nothing = np.zeros_like(self.wants)
        all_forced = self.limits.get("forced", nothing)
        is_left = all_forced[player] | (all_forced.sum(axis=0) < self.limit("copies", 1, 1))
        offered = self.wants & ~self.limits.get("forbidden", nothing) & is_left
        row = np.flatnonzero(offered[player]).tolist()
        forced = set(np.flatnonzero(all_forced[player]).tolist())
        sizes = range(self.limit("min_items", 0)[player], self.limit("max_items", 99)[player] + 1)
        return {
            bundle: Fraction(self.definitions[player](list(bundle)))
            for size in sizes
            for bundle in combinations(row, size)
            if forced <= set(bundle)
        }

    def level(self, player, utility):
        return utility / Fraction(float(self.limit("entitlements", 1)[player]))

    def levels(self, allocation):
        rows = [tuple(np.flatnonzero(row).tolist()) for row in allocation.toarray()]
        assert (allocation.sum(axis=0) <= self.limit("copies", 1, 1)).all(), "copies"
        return sorted(self.level(p, self.bundles(p)[row]) for p, row in enumerate(rows))

    def leximin_optimum(self):
        """The best sorted levels for each count of the copies in use, a player at a time."""
        copies, best = self.limit("copies", 1, 1), {(0,) * self.wants.shape[1]: []}
        for player in range(len(self.wants)):
            before, best, bundles = best, {}, self.bundles(player)
            for loads, levels in before.items():
                for bundle, utility in bundles.items():
                    if all(loads[item] < copies[item] for item in bundle):
                        after = tuple(n + (item in bundle) for item, n in enumerate(loads))
                        found = sorted([*levels, self.level(player, utility)])
                        best[after] = max(best.get(after, found), found)
        return max(best.values(), default=None)

    def certificate_holds(self, proof):
        """By the definitions alone, whatever witnesses it has."""
        targets = np.broadcast_to(proof.target, len(self.wants)).tolist()
        prices, slack = proof.prices.tolist(), NOISE * (proof.scale != 1)
        for player, floor in enumerate(proof.floors.tolist()):
            for bundle, utility in self.bundles(player).items():
                reaches = utility * Fraction(proof.scale) * (1 - slack) > targets[player] - 1
                if reaches and sum(prices[item] for item in bundle) < floor:
                    return False
        supply = sum(map(int.__mul__, prices, self.limit("copies", 1, 1).tolist()))
        return min(prices, default=0) >= 0 and sum(proof.floors.tolist()) > supply


def random_valuation(rng, n_players, n_items):
    """One function for all, with or without player_weights; or one each, built in or not."""
    style, floats = rng.integers(4), rng.random() < 0.4
    if style == 0:
        function, definition = random_function(rng.choice(KINDS), n_items, rng, floats)
        return function if rng.random() < 0.8 else definition, [definition] * n_players
    if style == 1:
        own = rng.integers(0, 4, (n_players, 5)) * rng.choice([1, 1, 0.3])
        own = own.astype(int) if rng.random() < 0.6 else own
        kind, seed = rng.choice(WEIGHTED_KINDS), rng.integers(1 << 30)

        def drawn(**weights):
            return random_function(kind, n_items, np.random.default_rng(seed), floats, **weights)

        return drawn(player_weights=own)[0], [drawn(factors=row)[1] for row in own.tolist()]
    each = [
        random_function(rng.choice(KINDS), n_items, rng, floats and rng.random() < 0.5)
        for _ in range(n_players)
    ]
    functions = [pair[int(style == 3 and rng.random() < 0.3)] for pair in each]
    return functions, [definition for _, definition in each]


def hostile_case(rng):
    shape = n_players, n_items = int(rng.integers(1, 5)), int(rng.integers(1, 7))
    limited = random_limits(rng, np.ones(shape)) if rng.random() < 0.8 else Case(np.ones(shape))
    limits = {name: given for name, given in limited.limits.items() if name != "min_copies"}
    if rng.random() < 0.15:
        shares = [[1, 1, 1000], [1e-20, 1, 3], [1e-90, 1e-9, 1, 1e90], [0.1, 0.3, 1 / 3]]
        limits["entitlements"] = rng.choice(shares[rng.integers(4)], n_players)
    wants = np.ones(shape, bool) if limited.offered is None else limited.offered
    return SubmodularCase(*random_valuation(rng, n_players, n_items), wants, limits)


def hostile_arguments(rng, case):
    arguments = {"threads": int(rng.integers(1, 4))}
    arguments["objective"] = rng.choice(["max-min", "max-min", "leximin"]).item()
    limit = {"time_limit": rng.choice([0, 3e-4, 1e-3, 3e-3]).item()}
    arguments |= [{}, {"gap": 0}, {"options": PROOFS_ONLY}, {"options": ANNEALED}, limit][
        rng.integers(5)
    ]
    if rng.random() < 0.25:
        arguments["start"] = rng.random(case.wants.shape) < 0.5
    return arguments


def check_claims(case, result, best):
    instance, levels = case.instance(), case.levels(result.allocation)
    least = best[0] * (1 - NOISE * (not instance.is_integral))
    assert is_close(Fraction(result.value), levels[0]), "value"
    assert least <= result.upper_bound <= result.certificate.upper_bound * (1 + 1e-9), "the bound"
    assert case.certificate_holds(result.certificate), "certificate"
    claimed = len(best) if (result.status, result.objective) == ("optimal", "leximin") else 0
    for level in range(max(result.levels_proved, claimed, result.status == "optimal")):
        assert is_close(levels[level], best[level]), "status or levels_proved"
    verified = sf.verify(instance, result)
    assert least <= verified.upper_bound <= result.certificate.upper_bound, "the verified bound"
    if result.bound_source == "certificate":
        assert not verified.unconfirmed, "a claim that the certificate bears out"
    assert result.explain(instance).worst_off


def corruptions(rng, proof):
    """Each lowers the bound, or leaves the proof's own numbers at odds with each other."""
    factor = rng.choice([0.5, 0.9, 0.999])
    target = np.maximum(np.asarray(proof.target) * factor, 1).astype(np.int64)
    lower = replace(proof, target=target if target.shape else int(target))
    yield lower
    yield replace(lower, majorants=None)
    yield replace(proof, prices=proof.prices * (rng.random(len(proof.prices)) < 0.7))
    yield replace(proof, floors=rng.permutation(proof.floors))
    yield replace(proof, floors=proof.floors + 1, majorants=None)
    if (own := proof.majorants) is not None:
        halved = replace(own, values=own.values // 2, offsets=own.offsets // 2)
        yield replace(lower, majorants=halved)


def check_corruptions(rng, case, proof, best):
    """The checker may accept a changed proof only if it is still true."""
    instance = case.instance()
    for changed in corruptions(rng, proof):
        with suppress(sf.VerificationError):
            bound = sf.verify(instance, changed).upper_bound
            assert case.certificate_holds(changed), "a false certificate passed"
            assert bound >= best[0] * (1 - NOISE), "a false bound passed"


def check_seed(seed):
    """Raises at a false claim. Returns what the case came to."""
    rng = np.random.default_rng(seed)
    case = hostile_case(rng)
    best, arguments = case.leximin_optimum(), hostile_arguments(rng, case)
    with strictly():
        try:
            result = sf.solve(case.instance(), **arguments)
        except sf.Infeasible:
            assert best is None, "a feasible case was refused"
            return "infeasible"
        assert best is not None, "an infeasible case was solved"
        check_claims(case, result, best)
        check_corruptions(rng, case, result.certificate, best)
    if not {"time_limit", "options"} & set(arguments):
        assert result.levels_proved, "not proved"
    return "searched" if result.certificate.majorants is None else result.status


def main(first, count):
    outcomes = Counter()
    for seed in range(first, first + count):
        try:
            outcomes[check_seed(seed)] += 1
        except Exception as error:
            outcomes["faults"] += 1
            print(f"seed {seed}: {error!r}"[:200], flush=True)
    print(dict(outcomes))
    return outcomes["faults"] > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3])))
