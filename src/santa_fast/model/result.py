"""What a solve returns, and what it reports on the way."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast.model.certificate import Certificate
from santa_fast.model.lazy import lazy

Status = Literal["optimal", "feasible", "interrupted"]

# With floats or entitlements, "optimal" and gap=0 mean within this relative distance.
TOLERANCE = 1e-9
PLAYERS_IN_REPR = 10
ITEMS_IN_REPR = 8


def relative_gap(value: float, upper_bound: float) -> float:
    if value == upper_bound:
        return 0.0
    return (upper_bound - value) / max(abs(value), abs(upper_bound))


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

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.upper_bound)

    @lazy
    def bundles(self) -> dict[Hashable, list[Hashable]]:
        """Each player's items, by name where names were given."""
        names = list(map(self.items.__getitem__, self.allocation.indices.tolist()))
        ranges = pairwise(self.allocation.indptr.tolist())
        return {player: names[a:b] for player, (a, b) in zip(self.players, ranges, strict=True)}

    def __repr__(self) -> str:
        proved = f"value {show(self.value)}, upper bound {show(self.upper_bound)}"
        how = f"method {self.method}, {self.stats.seconds:.3g} s"
        lines = [f"Result({self.status}: {proved}, gap {self.gap:.2%}, {how})"]
        for position, player in enumerate(self.players[:PLAYERS_IN_REPR]):
            start, stop = self.allocation.indptr[position : position + 2]
            held = self.allocation.indices[start:stop]
            names = [str(self.items[item]) for item in held[:ITEMS_IN_REPR]]
            names += [f"and {len(held) - len(names)} more"] * (len(held) > len(names))
            utility = show(self.utilities[position].item())
            lines.append(f"  {player} ({utility}): {', '.join(names) or 'nothing'}")
        if len(self.players) > PLAYERS_IN_REPR:
            lines.append(f"  and {len(self.players) - PLAYERS_IN_REPR} more players")
        return "\n".join(lines)


def show(number: float) -> str:
    return str(number) if isinstance(number, int) else f"{number:.9g}"
