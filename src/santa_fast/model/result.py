"""What a solve returns, and what it reports on the way."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast.model.certificate import Certificate, TotalCertificate
from santa_fast.model.errors import InvalidOption
from santa_fast.model.explanation import Explanation, explain
from santa_fast.model.extras import require
from santa_fast.model.instance import Instance
from santa_fast.model.lazy import lazy
from santa_fast.model.printing import one_line, show, show_lower, show_percent, show_upper

Status = Literal["optimal", "feasible", "interrupted"]

# With floats or entitlements, "optimal" and gap=0 mean within this relative distance.
TOLERANCE = 1e-9
PLAYERS_IN_REPR = 10
ITEMS_IN_REPR = 8


def relative_gap(value: float, upper_bound: float) -> float:
    if value == upper_bound:
        return 0.0
    return (upper_bound - value) / max(abs(value), abs(upper_bound))


def is_closed(value: float, upper_bound: float) -> bool:
    """Whether the two meet: exactly if they are integers, and otherwise within the tolerance."""
    whole = isinstance(value, Integral) and isinstance(upper_bound, Integral)
    return relative_gap(value, upper_bound) <= (0 if whole else TOLERANCE)


def total_of(utilities: NDArray[Any]) -> float:
    """Exact for integers, and rounded once for floats."""
    total: float = (math.fsum if utilities.dtype.kind == "f" else sum)(utilities.tolist())
    return total


def show_gap(value: float, upper_bound: float) -> str:
    """A percentage, rounded up. Only a closed gap is 0.00%."""
    if not (math.isfinite(value) and math.isfinite(upper_bound)):
        return "unknown"
    if is_closed(value, upper_bound):
        return "0.00%"
    low, high = Fraction(str(value)), Fraction(str(upper_bound))
    return show_percent((high - low) / max(abs(low), abs(high)))


def show_standing(value: float, upper_bound: float, name: str = "value") -> str:
    gap = show_gap(value, upper_bound)
    return f"{name} {show(value)}, upper bound {show_upper(upper_bound)}, gap {gap}"


def show_bracket(low: float, high: float) -> str:
    """Both ends, rounded outwards; or the upper one alone if they meet."""
    upper = show_upper(high)
    return upper if is_closed(low, high) else f"from {show_lower(low)} to {upper}"


class Progress(NamedTuple):
    """The best value and bound at one moment of a solve."""

    seconds: float
    value: float
    upper_bound: float

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.upper_bound)


@dataclass
class Stats:
    """Where the time went. Phases that run side by side each count their own seconds."""

    seconds: float = 0.0
    phases: dict[str, float] = field(default_factory=dict)
    counters: dict[str, int] = field(default_factory=dict)
    trace: list[Progress] = field(default_factory=list)
    steps: list[Any] = field(default_factory=list)  # filled by a method's `trace` option


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An allocation and a proof: value <= optimum <= upper_bound.

    `value` is the least utility, or the least utility / entitlement. `bound_source` is
    "certificate" unless something without prices proved a lower bound than the certificate does.
    `guarantee` is the ratio of optimum to value that the method proves for this run, if any.
    The first `levels_proved` entries of the sorted utilities are known to be leximin-optimal.
    The players marked in `exempt` have no part in any of these.

    Under "max-min-total", no allocation with every level at `floor` or above has a total beyond
    `total_bound`. A search may have brought that below what `total_certificate` proves. The floor
    is the value, unless `floor_is_given`. Under other objectives the three are None.
    """

    allocation: csr_array[Any]
    utilities: NDArray[Any]
    value: float
    upper_bound: float
    status: Status
    certificate: Certificate
    bound_source: str
    method: str
    objective: str
    guarantee: float | None
    levels_proved: int
    stats: Stats
    players: Sequence[Hashable]
    items: Sequence[Hashable]
    entitlements: NDArray[np.float64] | None = None
    exempt: NDArray[np.bool_] | None = None
    floor: float | None = None
    floor_is_given: bool = False
    total_bound: float | None = None
    total_certificate: TotalCertificate | None = None

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.upper_bound)

    @lazy
    def total(self) -> float:
        """The sum of the utilities, whatever the entitlements."""
        return total_of(self.utilities)

    @lazy
    def bundles(self) -> dict[Hashable, list[Hashable]]:
        """Each player's items, by name where names were given."""
        names = list(map(self.items.__getitem__, self.allocation.indices.tolist()))
        ranges = pairwise(self.allocation.indptr.tolist())
        return {player: names[a:b] for player, (a, b) in zip(self.players, ranges, strict=True)}

    @lazy
    def levels(self) -> NDArray[Any]:
        """Each utility, divided by the entitlement if any. `value` is the least not exempt."""
        return self.utilities if self.entitlements is None else self.utilities / self.entitlements

    @property
    def _counted(self) -> NDArray[Any]:
        """The positions of the players who are not exempt."""
        return np.arange(len(self.players)) if self.exempt is None else np.flatnonzero(~self.exempt)

    def explain(self, instance: Instance | None = None, *, most: int = 5) -> Explanation:
        """Who is worst off, and which players and scarce items hold the bound down.

        The text names up to `most` of each. Given the instance, forced pairs are left out.
        """
        result = self
        if instance is not None:
            if (instance.n_players, instance.n_items) != self.allocation.shape:
                raise InvalidOption(f"the result does not belong to {instance!r}")
            result = replace(self, entitlements=instance.entitlements, exempt=instance.exempt)
        levels = result.levels[result._counted]
        slack = TOLERANCE * abs(levels.min()) if levels.dtype.kind == "f" else 0
        return explain(result, result._counted[levels <= levels.min() + slack], instance, most)

    def to_dataframe(self, instance: Instance | None = None) -> Any:
        """A pandas DataFrame with a row for each assigned pair: `player`, `item`, `bundle_value`.

        Given the instance, it has each pair's `value` too: with submodular values, what the item
        adds to those listed before it. A player who gets nothing has one row, whose item is None.
        """
        pandas = require("pandas", "pandas")
        columns = self._columns(instance)
        if None in columns["item"]:  # or else pandas would turn whole-number names into floats
            columns["item"] = pandas.Series(columns["item"], dtype=object)
        return pandas.DataFrame(columns)

    def _columns(self, instance: Instance | None) -> dict[str, list[Any]]:
        sizes = np.diff(self.allocation.indptr)
        owners = np.arange(len(sizes)).repeat(np.maximum(sizes, 1))
        filled = sizes[owners] > 0
        items = np.full(len(owners), -1)
        items[filled] = self.allocation.indices
        columns: dict[str, list[Any]] = {
            "player": [self.players[k] for k in owners.tolist()],
            "item": [None if k < 0 else self.items[k] for k in items.tolist()],
        }
        if instance is not None:
            same_shape = (instance.n_players, instance.n_items) == self.allocation.shape
            pairs = instance._table.find(owners[filled], items[filled]) if same_shape else None
            if pairs is None or (pairs < 0).any():
                raise InvalidOption(f"the result does not belong to {instance!r}")
            worth = instance._table.value[pairs]
            if instance.function is not None:
                rows = (array.astype(np.int32) for array in (self.allocation.indptr, items[filled]))
                gains = instance.function.oracle().marginals(*rows)
                worth = gains.astype(np.int64) if instance.is_integral else gains
            values = np.zeros(len(owners), worth.dtype)
            values[filled] = worth
            columns["value"] = values.tolist()
        return columns | {"bundle_value": self.utilities[owners].tolist()}

    def __repr__(self) -> str:
        proved = show_standing(self.value, self.upper_bound)
        if self.total_bound is not None:
            proved += f"; {show_standing(self.total, self.total_bound, 'total')}"
        how = f"method {self.method}, {self.stats.seconds:.3g} s"
        lines = [f"Result({self.status}: {proved}, {how})"]
        for position, player in enumerate(self.players[:PLAYERS_IN_REPR]):
            start, stop = self.allocation.indptr[position : position + 2]
            held = self.allocation.indices[start:stop]
            names = [str(self.items[item]) for item in held[:ITEMS_IN_REPR]]
            names += [f"and {len(held) - len(names)} more"] * (len(held) > len(names))
            utility = show(self.utilities[position].item())
            lines.append(f"  {player} ({utility}): {', '.join(names) or 'nothing'}")
        if len(self.players) > PLAYERS_IN_REPR:
            lines.append(f"  and {len(self.players) - PLAYERS_IN_REPR} more players")
        return "\n".join(map(one_line, lines))
