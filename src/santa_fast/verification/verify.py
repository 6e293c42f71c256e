"""The public checker."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from santa_fast.model.errors import VerificationError
from santa_fast.model.instance import Instance, as_instance
from santa_fast.model.result import relative_gap
from santa_fast.verification.allocation import check_allocation
from santa_fast.verification.claims import Findings, unconfirmed_claims
from santa_fast.verification.prices import check_certificate
from santa_fast.verification.submodular import check_majorants
from santa_fast.verification.total import check_total_certificate
from santa_fast.verification.utilities import exact


@dataclass(frozen=True)
class Verified:
    """What `verify` proved: value <= optimum <= upper_bound.

    `unconfirmed` names the result's fields whose claims were neither confirmed nor found false,
    such as "status" where only a search proved the optimum. It plays no part in equality.

    `total` is the sum of the utilities. If the result has a floor, no allocation with every level
    at that floor has a total above `total_bound`.
    """

    value: float
    upper_bound: float
    unconfirmed: list[str] = field(default_factory=list, compare=False)
    total: float | None = field(default=None, compare=False)
    total_bound: float | None = None

    def __setstate__(self, fields: dict[str, Any]) -> None:
        self.__dict__.update({"unconfirmed": []} | fields)  # older pickles have no such list

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.upper_bound) if self.value > -math.inf else math.inf


def verify(instance: Any, result: Any) -> Verified:
    """Check a result from scratch: the allocation's limits, its value, and the certificate.

    Raises `VerificationError` naming the first fault. The bound returned is the certificate's,
    even if the result holds a lower one from a source that leaves no proof, such as a search.
    The fields that claim more than the check confirmed are listed in `unconfirmed`.
    A `Bound` or a bare `Certificate` can be checked too; the value is then minus infinity.
    A user's own function is trusted to be monotone and submodular.
    """
    instance = as_instance(instance)
    if not hasattr(result, "allocation"):
        return _verify_bound(instance, result)
    _check_names(instance, result)
    _check_exempt(instance, result)
    worth = check_allocation(instance, result.allocation)
    proved = proved_bound(instance, result.certificate)
    found = Findings(instance, worth, proved, _proved_total_bound(instance, result))
    unconfirmed = unconfirmed_claims(result, found)
    # Rounding a level can lift it a hair above a bound that its exact value meets.
    return Verified(min(worth.value, proved), proved, unconfirmed, found.total, found.total_bound)


def proved_bound(instance: Instance, certificate: Any) -> float:
    """The upper bound that the certificate proves, rounded up if it is not an integer."""
    if not hasattr(certificate, "prices"):
        raise VerificationError(f"a certificate is needed, not a {type(certificate).__name__}")
    if instance.function is None:
        return check_certificate(instance, certificate)
    return check_majorants(instance, instance.function, certificate)


def _proved_total_bound(instance: Instance, result: Any) -> float | None:
    floor, bound, certificate = (
        getattr(result, name, None) for name in ("floor", "total_bound", "total_certificate")
    )
    if floor is None and bound is None and certificate is None:
        return None
    return check_total_certificate(instance, certificate, floor)


def _check_names(instance: Instance, result: Any) -> None:
    """Everything else goes by position, so where both sides have names they must agree."""
    for names, claimed in ((instance._players, result.players), (instance._items, result.items)):
        if names.given and not isinstance(claimed, range) and tuple(claimed) != names.labels:
            raise VerificationError(
                f"the result's {names.kind}s are not the instance's, in the same order"
            )


def _check_exempt(instance: Instance, result: Any) -> None:
    """The value means something else if other players are left out of it."""
    ours, theirs = (
        [] if marks is None else np.flatnonzero(marks).tolist()
        for marks in (instance.exempt, getattr(result, "exempt", instance.exempt))
    )
    if ours != theirs:
        raise VerificationError("the result's exempt players are not the instance's")


def _verify_bound(instance: Instance, bound: Any) -> Verified:
    proved = proved_bound(instance, getattr(bound, "certificate", bound))
    if exact("upper_bound", bound.upper_bound) < proved:
        raise VerificationError(
            f"the bound {bound.upper_bound} is claimed, but the certificate proves only {proved}"
        )
    return Verified(-math.inf, proved, ["lower_bound"] if hasattr(bound, "lower_bound") else [])
