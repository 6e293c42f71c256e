"""The constants of the layered methods: the caller's, else the preset's."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from santa_fast.arguments import flag, number_between, one_of, whole_number
from santa_fast.model.errors import InvalidOption

PRACTICAL_LAYERS = 2
DRAWS = 16
KEEP = 2 / 3
MAX_ITERATIONS = 20
MAX_VARIABLES = 500_000
PRECISION = 0.05


@dataclass(frozen=True)
class Rounding:
    """How a canonical instance is solved. Without `alpha`, quotas are as large as flows allow."""

    layers: int
    insists_on_layers: bool
    divide_needs: bool
    prefer: str
    draws: int
    alpha: float | None
    keep: float
    max_iterations: int
    max_variables: int

    @property
    def need_divisor(self) -> int:
        return self.layers + 1 if self.divide_needs else 1


@dataclass(frozen=True)
class Classing:
    """How a canonical instance is made. A value of target / `heavy_ratio` or more is heavy."""

    is_paper: bool
    n_items: int
    classes: int
    heavy_ratio: Fraction
    need_divisor: int

    def least_heavy(self, target: int) -> int:
        return math.ceil(target / self.heavy_ratio)

    def least_counted(self, target: int) -> int:
        return -(-target // (2 * self.n_items))


@dataclass(frozen=True)
class Preset:
    """The paper's constants follow from the number of items and `epsilon`."""

    is_paper: bool
    n_items: int
    epsilon: float

    @staticmethod
    def named(name: Any, n_items: int, epsilon: Any, default: float | None = None) -> Preset:
        is_paper = one_of("preset", name, ("practical", "paper")) == "paper"
        n_items = max(n_items, 1)
        if epsilon is None:
            log = max(math.log2(n_items), 2)
            return Preset(is_paper, n_items, default or min(9 * math.log2(log) / log, 1))
        if not is_paper:
            raise InvalidOption("option 'epsilon' sets the constants of preset 'paper' only")
        return Preset(is_paper, n_items, number_between("epsilon", epsilon, 0.01, 1))

    @property
    def log(self) -> float:
        return max(math.log2(self.n_items), 1)

    def rounding(
        self,
        layers: Any,
        divide_needs: Any,
        draws: Any,
        alpha: Any,
        max_variables: Any,
        prefer: Any = "shallow",
        keep: Any = KEEP,
        max_iterations: Any = None,
    ) -> Rounding:
        insists = layers is not None or self.is_paper
        if layers is None:
            layers = math.ceil(9 / self.epsilon) if self.is_paper else PRACTICAL_LAYERS
        layers = min(whole_number("layers", layers, 1), 1 << 30)
        if alpha is None and self.is_paper:
            # Twice the congestion of property P4, on each of layers**2 copies of a vertex.
            alpha = 2 * 16 * math.e * layers**4 * self.log
        if max_iterations is None:
            max_iterations = layers + 1 if self.is_paper else MAX_ITERATIONS
        return Rounding(
            layers,
            insists,
            self.is_paper if divide_needs is None else flag("divide_needs", divide_needs),
            one_of("prefer", prefer, ("shallow", "deep")),
            whole_number("draws", draws, 1),
            None if alpha is None else number_between("alpha", alpha, 1, 1e100),
            number_between("keep", keep, 0, 1),
            whole_number("max_iterations", max_iterations, 1),
            whole_number("max_variables", max_variables, 1),
        )

    def classing(self, classes: Any, heavy_ratio: Any, rounding: Rounding) -> Classing:
        n_items, most = self.n_items, (2 * self.n_items).bit_length()
        if classes is not None:
            classes = min(whole_number("classes", classes, 0), most - self.is_paper)
        elif self.is_paper:
            classes = max(math.floor(math.log2(n_items ** (1 - self.epsilon) / self.log)), 0)
        else:
            classes = most
        if heavy_ratio is None:
            ratio = Fraction(2 * n_items, 2**classes) if self.is_paper else Fraction(1)
        elif self.is_paper:
            raise InvalidOption("with preset 'paper', 'heavy_ratio' follows from 'classes'")
        else:
            ratio = Fraction(number_between("heavy_ratio", heavy_ratio, 1, 1e18))
        return Classing(self.is_paper, n_items, classes, ratio, rounding.need_divisor)
