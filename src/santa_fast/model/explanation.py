"""Why a result is no better: who is worst off, and what the prices say is scarce."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast.model.certificate import Certificate
from santa_fast.model.errors import InvalidOption
from santa_fast.model.instance import Instance
from santa_fast.model.printing import one_line, show, show_upper


@dataclass(frozen=True, repr=False)
class Explanation:
    """What holds a result down. It prints as a few sentences.

    - `worst_off`: every player at the result's value.
    - `players`: those whom the certificate shows cannot all do better, each with her share of
      what the group's cheapest bundles cost. The largest share comes first.
    - `scarce_items`: the items that they compete for, each with its share of the prices.
    - `burdens`: items with a negative price, which `min_copies` presses on somebody.
    """

    worst_off: list[Hashable]
    players: dict[Hashable, float]
    scarce_items: dict[Hashable, float]
    burdens: dict[Hashable, float]
    text: str

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True, match_args=False)  # which makes the fields read-only
class Outcome(Protocol):
    """What an explanation reads of a `Result`."""

    allocation: csr_array[Any]
    value: float
    upper_bound: float
    certificate: Certificate
    bound_source: str
    players: Sequence[Hashable]
    items: Sequence[Hashable]
    entitlements: NDArray[np.float64] | None
    exempt: NDArray[np.bool_] | None
    floor: float | None
    total_bound: float | None

    @property
    def total(self) -> float: ...


def explain(
    result: Outcome, lowest: NDArray[Any], instance: Instance | None, most: int
) -> Explanation:
    """`lowest` holds the positions of the worst-off players."""
    if most < 1:
        raise InvalidOption(f"most must be 1 or more, not {most!r}")
    floors, costs = _stakes(result, instance)
    worst_off = _named(result, lowest)
    exempt = [] if result.exempt is None else _named(result, np.flatnonzero(result.exempt))
    players = _shares(result.players, floors if result.exempt is None else floors * ~result.exempt)
    n_counted = len(result.players) - len(exempt)
    scarce, burdens = _shares(result.items, costs), _shares(result.items, -costs)
    unit = "" if result.entitlements is None else " for each unit of entitlement"
    lines = [f"Worst off, with {show(result.value)}{unit}: {_some(worst_off, most)}."]
    if exempt:
        lines.append(f"Exempt, and so left out of the value: {_some(exempt, most)}.")

    bound = f"more than {show_upper(result.certificate.upper_bound)}{unit}"
    if len(players) == 1 and not scarce and not burdens:
        lines.append(f"Player {next(iter(players))} cannot get {bound}, even with first choice.")
    elif len(players) == 1:
        lines.append(f"Player {next(iter(players))} cannot get {bound} within the limits.")
    elif len(players) in (0, n_counted):
        lines.append(f"There is not enough for all {n_counted} players to get {bound}.")
        if len(players) > most and len(set(players.values())) > 1:
            lines.append(f"Hardest to satisfy: {_some_shares(players, most)}.")
    else:
        lines.append(f"These players cannot all get {bound}: {_some(list(players), most)}.")
    if scarce:
        lines.append(f"Scarcest items, by share of the prices: {_some_shares(scarce, most)}.")
    if burdens:
        lines.append(f"Items that somebody has to take: {_some_shares(burdens, most)}.")
    if result.upper_bound < result.certificate.upper_bound:
        lines.append(
            f"The tighter bound {show_upper(result.upper_bound)} comes from {result.bound_source}, "
            "which leaves no prices."
        )
    total = f"The utilities add up to {show(result.total)}."
    if result.floor is not None and result.total_bound is not None:
        total += (
            f" With everyone at {show(result.floor)}{unit} or more, "
            f"no total is above {show_upper(result.total_bound)}."
        )
    lines.append(total)
    if n_counted > 1:
        lines += _who_can_take_nothing(result, lowest, instance, most)
    return Explanation(worst_off, players, scarce, burdens, "\n".join(map(one_line, lines)))


def _who_can_take_nothing(
    result: Outcome, lowest: NDArray[Any], instance: Instance | None, most: int
) -> list[str]:
    """Such a player pins the value at 0, whatever the others get."""
    if result.value != 0:
        return []
    if instance is None or instance.function is not None:
        # A floor at no prices says that no bundle at all reaches her target.
        proof = result.certificate
        is_alone = proof.upper_bound == 0 and not proof.prices.any()
        causes = {"Can take nothing of value": is_alone & (proof.floors > 0)}
    else:
        table, has_room = instance._table, instance.max_items > 0
        wanted = (table.value > 0) & (instance.copies > 0)[table.item]
        has_offers = table.totals(wanted.astype(np.int64)) > 0
        causes = {
            "No room for an item (max_items is 0)": ~has_room,
            "Nothing of value on offer": has_room & ~has_offers,
        }
    lines = [
        f"{cause}: {_some(_named(result, lowest[holds[lowest]]), most)}."
        for cause, holds in causes.items()
        if holds[lowest].any()
    ]
    if lines and (instance is None or instance.function is None):
        lines.append(
            "Such a player pins the value at 0. To leave her out of it, list her in exempt= "
            "(--exempt on the command line)."
        )
    return lines


def _named(result: Outcome, positions: NDArray[Any]) -> list[Hashable]:
    return [result.players[k] for k in positions.tolist()]


def _stakes(result: Outcome, instance: Instance | None) -> tuple[NDArray[Any], NDArray[Any]]:
    """The two sides of the certificate's inequality: by player, and by item."""
    prices, floors = result.certificate.prices, result.certificate.floors
    if instance is None:
        holders = np.bincount(result.allocation.indices, minlength=len(prices))
        return floors, prices * np.maximum(holders, 1.0)
    # A forced pair costs both sides the same, so it says nothing about scarcity.
    forced = instance.forced.astype(np.int64)
    counts = np.where(prices > 0, instance.copies, instance.min_copies) - forced.sum(axis=0)
    return floors - forced @ prices, prices * np.maximum(counts, 0.0)


def _shares(names: Sequence[Hashable], amounts: NDArray[Any]) -> dict[Hashable, float]:
    positive = np.flatnonzero(amounts > 0)
    order = positive[np.argsort(-amounts[positive], kind="stable")]
    shares = amounts[order] / amounts[order].sum(dtype=np.float64)
    return dict(zip(map(names.__getitem__, order.tolist()), shares.tolist(), strict=True))


def _some(names: Sequence[Hashable], most: int, total: int | None = None) -> str:
    shown = [str(name) for name in names[:most]]
    hidden = (total or len(names)) - len(shown)
    last = f"{hidden:,} more" if hidden else shown.pop()
    return f"{', '.join(shown)} and {last}" if shown else last


def _some_shares(shares: dict[Hashable, float], most: int) -> str:
    worded = [f"{name} ({100 * shares[name]:.3g}%)" for name in list(shares)[:most]]
    return _some(worded, most, len(shares))
