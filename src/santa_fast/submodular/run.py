"""One solve of a submodular instance in progress. Levels are in the caller's own units."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.oracle import Oracle
from santa_fast._run.record import CERTIFICATE, Bound, Record, Settings
from santa_fast.model.certificate import Certificate
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.instance import Instance
from santa_fast.model.result import TOLERANCE
from santa_fast.model.user_functions import UserFunction
from santa_fast.submodular.proof import certify, lone_player_certificate
from santa_fast.submodular.sampling import trials

NOBODY = -1
SAMPLES = 40
SHARE_OF_TIME_FOR_SAMPLES = 0.1


class Incumbent(NamedTuple):
    """`owner` gives each item's player, or `NOBODY`."""

    owner: Indices
    utilities: Floats
    value: float


class SubmodularRun(Record):
    """A method improves the run through `offer`, `prove`, `certify` and `refute`.

    As in `Run`, there is an allocation and a proof from the start, and each record is replaced in
    one assignment. Building the result never calls the function.
    """

    def __init__(self, instance: Instance, settings: Settings, started: float) -> None:
        super().__init__(instance, settings, started)
        assert instance.function is not None
        self.function, self.table = instance.function, instance._table
        self.n_players, self.n_items = instance.n_players, instance.n_items
        self.indptr, self.item = self.table.indptr, self.table.item
        self.n_pairs = len(self.item)
        with self.phase("presolve"):
            self.integral = self.function.is_integral
            self._oracle = self.oracle()
            nobody = np.full(self.n_items, NOBODY, np.int32)
            self.best = Incumbent(nobody, np.zeros(self.n_players), self._number(0))
            self.budget = Budget(seconds=self._seconds_to_spend())
            if isinstance(self.function, UserFunction) and self.function.check:
                self._sample()
            self.certificate = lone_player_certificate(instance, int(np.diff(self.indptr).argmin()))
            level = self.certificate.upper_bound
            self.bound = Bound(level, level, CERTIFICATE)

    def _sample(self) -> None:
        budget = self.budget.part(seconds=SHARE_OF_TIME_FOR_SAMPLES * self.budget.seconds_left)
        random = np.random.default_rng(0)
        for player in random.integers(self.n_players, size=SAMPLES):
            if budget.exhausted:
                return
            row = self.item[self.indptr[player] : self.indptr[player + 1]]
            next(trials(self.function, row.astype(np.int64), random), None)

    def oracle(self) -> Oracle:
        return self.function.oracle()

    @property
    def value(self) -> float:
        return self.best.value

    @property
    def level(self) -> float:
        return self.best.value

    @property
    def ceiling(self) -> float:
        return self.bound.value

    @property
    def is_optimal(self) -> bool:
        return self.ceiling < self.above(self.level) or self.ceiling <= self.level

    def above(self, level: float) -> float:
        """The lowest level that counts as better than this one."""
        if self.integral:
            return int(level) + 1
        return max(level * (1 + TOLERANCE / 2), math.ulp(0))

    def _number(self, level: float) -> float:
        return int(level) if self.integral else float(level)

    def bundles(self, owner: Indices) -> csr_array[Any]:
        held = owner >= 0
        starts = np.zeros(self.n_items + 1, np.int32)
        np.cumsum(held, out=starts[1:])
        entries = (np.ones(starts[-1], bool), owner[held], starts)
        return csc_array(entries, shape=(self.n_players, self.n_items)).tocsr()

    def utilities(self, owner: Indices) -> Floats:
        bundles = self.bundles(owner)
        starts, items = bundles.indptr.astype(np.int32), bundles.indices.astype(np.int32)
        return self._oracle.values(starts, items)

    def start_from(self, players: Indices, items: Indices) -> None:
        """Adopt the wanted pairs. Of several claims to one item, the first stands."""
        wanted = np.flatnonzero(self.table.find(players, items) >= 0)[::-1]
        owner = np.full(self.n_items, NOBODY, np.int32)
        owner[items[wanted]] = players[wanted]
        self.adopt(owner)

    def adopt(self, owner: Indices, utilities: Floats | None = None) -> None:
        """Make an allocation of wanted items the answer, better or not."""
        self._audit(owner)
        utilities = self.utilities(owner) if utilities is None else utilities
        self.best = Incumbent(owner.copy(), utilities, self._number(utilities.min()))
        self._check_consistency()

    def offer(self, owner: Indices, utilities: Floats | None = None) -> bool:
        """Keep an allocation of wanted items if its worst-off player is better off."""
        self._audit(owner)
        utilities = self.utilities(owner) if utilities is None else utilities
        better = bool(utilities.min() > self.level)
        if better:
            self.adopt(owner, utilities)
        return better

    def _audit(self, owner: Indices) -> None:
        """On the checked build, test that only wanted items are given. There is no other limit."""
        if self.audits:
            items = np.flatnonzero(owner != NOBODY)
            assert (self.table.find(owner[items], items) >= 0).all()

    def prove(self, certificate: Certificate | None) -> bool:
        """Keep a certificate if it is stronger than the one so far."""
        if certificate is None or certificate.upper_bound >= self.certificate.upper_bound:
            return False
        self.certificate, level = certificate, certificate.upper_bound
        if level <= self.ceiling:
            self.bound = Bound(level, level, CERTIFICATE)
        self._check_consistency()
        return True

    def certify(self, prices: Floats | Ints, level: float) -> bool:
        """Try to show by these prices that nothing is above a level."""
        if self.certificate.upper_bound > level:
            self.prove(certify(self.instance, prices.astype(np.float64), level, self.budget))
        return self.certificate.upper_bound <= level

    def refute(self, level: float, source: str) -> None:
        """Record that `source`, which leaves no prices, has shown nothing to be above a level."""
        level = self._number(level)
        if level < self.ceiling:
            self.bound = Bound(level, level, source)
        self._check_consistency()

    def _check_consistency(self) -> None:
        if self.level > self.ceiling * (1 + TOLERANCE):
            raise InvalidInstance(
                f"the function is not monotone and submodular: if it were, no allocation could be "
                f"worth more than {self.ceiling}, but one is worth {self.level}. "
                "santa_fast.submodular.check looks for sets that show it"
            )

    def _findings(self) -> tuple[csr_array[Any], NDArray[Any], Certificate]:
        owner, utilities, _ = self.best
        own = utilities.astype(np.int64 if self.integral else np.float64)
        return self.bundles(owner), own, self.certificate
