"""A constant ratio in time that is exponential in the number of players."""

from santa_fast.algorithms.few_players.method import solve_few_players

__all__ = ["solve_few_players"]
