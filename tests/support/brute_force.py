"""Exact answers by enumeration, in rational arithmetic."""

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array

import santa_fast as sf


@dataclass
class Case:
    """Dense values, a mask of the pairs on offer, and limits as `Instance` takes them.

    With `costs`, the instance has those as chores, and `values` are their negatives. It is given
    `keywords`, which are `limits` less those that chores or ranks imply.
    """

    values: np.ndarray
    offered: np.ndarray | None = None
    limits: dict = field(default_factory=dict)
    costs: np.ndarray | None = None
    keywords: dict | None = None

    def merit(self, number):
        """A number of the instance's as `values` have it, or the reverse."""
        return number if self.costs is None or number is None else -number

    def instance(self):
        values, limits = self.values, self.limits
        if self.costs is not None:
            values, limits = self.costs, self.keywords
        if self.offered is None:
            return sf.Instance(values, **limits)
        # SciPy's sparse arrays hold no float16.
        values = values.astype(np.float32) if values.dtype == np.float16 else values
        entries = (values[self.offered], self.offered.nonzero())
        return sf.Instance(csr_array(entries, shape=self.values.shape), **limits)

    def limit(self, name, default, shape):
        return np.broadcast_to(self.limits.get(name, default), shape)

    @property
    def allowed(self):
        offered = True if self.offered is None else self.offered
        return offered & ~self.limit("forbidden", False, self.values.shape)

    def bundles(self, player):
        """Every bundle that the player's own limits allow."""
        n_players, n_items = self.values.shape
        forced = set(np.flatnonzero(self.limit("forced", False, self.values.shape)[player]))
        fewest = self.limit("min_items", 0, n_players)[player]
        for size in range(fewest, self.limit("max_items", n_items, n_players)[player] + 1):
            for bundle in combinations(np.flatnonzero(self.allowed[player]), size):
                if forced <= set(bundle):
                    yield list(bundle)

    def utility(self, player, bundle):
        return sum(map(Fraction, self.values[player, bundle].tolist()), Fraction())

    def level(self, player, bundle):
        share = self.limit("entitlements", 1, len(self.values))[player].item()
        return self.utility(player, bundle) / Fraction(share)

    def is_exempt(self, player):
        return self.limit("exempt", False, len(self.values))[player]

    def levels(self, allocation):
        """The sorted levels of a result's allocation."""
        held = allocation.toarray()
        counted = [p for p in range(len(held)) if not self.is_exempt(p)]
        return tuple(sorted(self.level(p, np.flatnonzero(held[p])) for p in counted))


def leximin_optimum(case):
    """The best sorted vector of levels, or None if no allocation meets the limits.

    Adding the same level to two sorted vectors keeps their order, so of all the ways to reach one
    count of copies used only the best need be kept.
    """
    n_players, n_items = case.values.shape
    copies = case.limit("copies", 1, n_items).tolist()
    best = {(0,) * n_items: ()}
    for player in range(n_players):
        choices = [(bundle, case.level(player, bundle)) for bundle in case.bundles(player)]
        extended = {}
        for used, levels in best.items():
            for bundle, level in choices:
                if all(used[item] < copies[item] for item in bundle):
                    now = tuple(count + (item in bundle) for item, count in enumerate(used))
                    joined = levels if case.is_exempt(player) else tuple(sorted((*levels, level)))
                    extended[now] = max(extended.get(now, ()), joined)
        best = extended
    fewest = case.limit("min_copies", 0, n_items)
    return max((levels for used, levels in best.items() if (used >= fewest).all()), default=None)


def best_total(case, floor):
    """The greatest sum of utilities with every level at the floor or above, or None."""
    n_players, n_items = case.values.shape
    copies = case.limit("copies", 1, n_items).tolist()
    best = {(0,) * n_items: 0}
    for player in range(n_players):
        least = -np.inf if case.is_exempt(player) else floor
        bundles = [each for each in case.bundles(player) if case.level(player, each) >= least]
        choices, extended = [(bundle, case.utility(player, bundle)) for bundle in bundles], {}
        for used, total in best.items():
            for bundle, utility in choices:
                if all(used[item] < copies[item] for item in bundle):
                    now = tuple(count + (item in bundle) for item, count in enumerate(used))
                    extended[now] = max(extended.get(now, total + utility), total + utility)
        best = extended
    fewest = case.limit("min_copies", 0, n_items)
    return max((total for used, total in best.items() if (used >= fewest).all()), default=None)


def optimum(case):
    levels = leximin_optimum(case if isinstance(case, Case) else Case(np.asarray(case)))
    return None if levels is None else levels[0]


def certificate_holds(case, certificate):
    """The defining inequality, from the target, prices and scale alone."""
    n_players, n_items = case.values.shape
    targets = np.broadcast_to(case.merit(certificate.target), n_players).tolist()
    prices = certificate.prices.tolist()
    spending = 0
    for player, row in enumerate(case.values.tolist()):
        worth = [-(-Fraction(value) * Fraction(certificate.scale) // 1) for value in row]
        costs = [
            sum(prices[item] for item in bundle)
            for bundle in case.bundles(player)
            if case.is_exempt(player) or sum(worth[item] for item in bundle) >= targets[player]
        ]
        if not costs:
            return True
        spending += min(costs)
    most, fewest = case.limit("copies", 1, n_items), case.limit("min_copies", 0, n_items)
    counts = np.where(certificate.prices > 0, most, fewest).tolist()
    return spending > sum(price * count for price, count in zip(prices, counts, strict=True))


def is_dominated(case, allocation, margin=0):
    """Whether some allocation hurts nobody, and raises somebody by more than the share `margin`."""
    n_items = case.values.shape[1]
    copies = case.limit("copies", 1, n_items).tolist()
    gains = {(0,) * n_items: False}  # by count of copies used, whether somebody can have gained
    for player, row in enumerate(allocation.toarray()):
        own = case.level(player, np.flatnonzero(row))
        choices = [(bundle, case.level(player, bundle)) for bundle in case.bundles(player)]
        extended = {}
        for used, gained in gains.items():
            for bundle, level in choices:
                if level >= own and all(used[item] < copies[item] for item in bundle):
                    now = tuple(count + (item in bundle) for item, count in enumerate(used))
                    extended[now] = extended.get(now) or gained or level > own + margin * abs(own)
        gains = extended
    fewest = case.limit("min_copies", 0, n_items)
    return any(gained and (used >= fewest).all() for used, gained in gains.items())
