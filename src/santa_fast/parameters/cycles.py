"""The tuning numbers of the search by weighted cycles."""

from dataclasses import dataclass

from santa_fast.parameters.section import Section, tunable


@dataclass(frozen=True, kw_only=True)
class CycleParameters(Section):
    """Cycles of exchanges, with a charge on shortfalls."""

    most_players: int = tunable(300, 0, 2**31)
    most_copies: int = tunable(20_000, 0, 2**31)
    weight: float = tunable(4, 0, 100)
    decay: float = tunable(1, 0, 10)
    base_width: int = tunable(8, 1, 1e6)
    least_width: int = tunable(4, 1, 100)
    most_width: int = tunable(8, 1, 100)
    noise: float = tunable(1e-4, 0, 10)
    most_scans: int = tunable(4, 1, 1e6)
    rise: float = tunable(0.5, 0, 10)
    relief_chance: float = tunable(0.1, 0, 1)
    relief: float = tunable(0.5, 0, 0.9)
    thrift: float = tunable(0.4, 0, 1e3)
    low_thrift: float = tunable(0.03, 0, 1e3)
    high_thrift: float = tunable(4, 0, 1e3)
    patience: int = tunable(15, 1, 1e9)
    patience_share: float = tunable(0.1, 0, 10)
    stalls_per_restart: int = tunable(4, 1, 2**31)
