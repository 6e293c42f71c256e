"""A run on negated chores, whose refusals are worded in the caller's own terms."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from santa_fast._problem.chores import as_goods, in_own_numbers, mirrored, negated
from santa_fast._run.record import Record, Settings
from santa_fast._run.run import Run
from santa_fast.model.errors import Infeasible, Undecided
from santa_fast.model.instance import Instance
from santa_fast.model.printing import show, show_lower


def open_run(instance: Instance, settings: Settings, started: float, capped: bool = True) -> Run:
    """A run on goods. If the limits clash, the error says which of them were only implied."""
    try:
        return Run(as_goods(instance), settings, started, capped)
    except Infeasible as error:
        if instance.ranks and "min_items" not in instance._stated_limits:
            implied = (
                "(min_items)",
                "with ranks each player gets an item; copies lets several share one",
            )
        else:
            implied = "(min_copies)", "chores are all given out, unless min_copies says otherwise"
            if instance._kind != "chores" or (instance.min_copies != instance.copies).any():
                raise
        if implied[0] in str(error):
            error.args = (f"{error.args[0]}; {implied[1]}",)
        raise


@contextmanager
def own_terms(instance: Instance, run: Record) -> Iterator[None]:
    """What a run says of a floor that it did not reach is said of the ceiling."""
    floor = run.settings.floor
    if not instance.chores or floor is None:
        yield
        return
    ceiling = f"the ceiling {show(negated(floor))}"
    try:
        yield
    except Undecided as error:
        best = in_own_numbers(error.result, instance)
        raise Undecided(
            f"{ceiling} was neither reached nor shown to be out of reach: the best value lies "
            f"between {show_lower(best.lower_bound)} and {show(best.value)}",
            best,
        ) from None
    except Infeasible as error:
        if run.bound.value >= floor:
            raise
        proof = error.certificate and mirrored(error.certificate)
        bound = proof.lower_bound if proof else negated(run.bound.value)
        source = "" if proof else f"; {run.bound.source} showed this, and leaves no certificate"
        beyond = f"no allocation has a value below {show_lower(bound)}"
        refusal = Infeasible(f"{ceiling} is out of reach: {beyond}{source}")
        refusal.certificate = proof
        raise refusal from None
