"""The public checker."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from santa_fast.model.errors import VerificationError
from santa_fast.model.instance import Instance, as_instance
from santa_fast.model.result import TOLERANCE, relative_gap
from santa_fast.verification.allocation import check_allocation, check_value, exact
from santa_fast.verification.prices import check_certificate
from santa_fast.verification.submodular import check_majorants


@dataclass(frozen=True)
class Verified:
    """What `verify` proved: value <= optimum <= upper_bound."""

    value: float
    upper_bound: float

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.upper_bound) if self.value > -math.inf else math.inf


def verify(instance: Any, result: Any) -> Verified:
    """Check a result from scratch: the allocation's limits, its value, and the certificate.

    Raises `VerificationError` naming the first fault. The bound returned is the certificate's,
    even if the result holds a lower one from a source that leaves no proof, such as a search.
    A `Bound` or a bare `Certificate` can be checked too; the value is then minus infinity.
    A user's own function is trusted to be monotone and submodular.
    """
    instance = as_instance(instance)
    if not hasattr(result, "allocation"):
        return _verify_bound(instance, result)
    _check_names(instance, result)
    value = check_value(instance, result, *check_allocation(instance, result.allocation))
    proved = proved_bound(instance, result.certificate)
    claimed = exact("upper_bound", result.upper_bound)
    if claimed < exact("value", result.value):
        raise VerificationError(f"the upper bound {result.upper_bound} is below the value {value}")
    if claimed < proved and result.bound_source == "certificate":
        raise VerificationError(
            f"the result claims the bound {result.upper_bound}, "
            f"but its certificate proves only {proved}"
        )
    if result.status == "optimal":
        whole = instance.is_integral and instance.entitlements is None
        if relative_gap(value, result.upper_bound) > (0 if whole else TOLERANCE):
            raise VerificationError(
                f"the result is called optimal, but its value is {value} "
                f"and its bound {result.upper_bound}"
            )
    return Verified(value, proved)


def proved_bound(instance: Instance, certificate: Any) -> float:
    """The upper bound that the certificate proves, rounded up if it is not an integer."""
    if not hasattr(certificate, "prices"):
        raise VerificationError(f"a certificate is needed, not a {type(certificate).__name__}")
    if instance.function is None:
        return check_certificate(instance, certificate)
    return check_majorants(instance, instance.function, certificate)


def _check_names(instance: Instance, result: Any) -> None:
    """Everything else goes by position, so where both sides have names they must agree."""
    for names, claimed in ((instance._players, result.players), (instance._items, result.items)):
        if names.given and not isinstance(claimed, range) and tuple(claimed) != names.labels:
            raise VerificationError(
                f"the result's {names.kind}s are not the instance's, in the same order"
            )


def _verify_bound(instance: Instance, bound: Any) -> Verified:
    proved = proved_bound(instance, getattr(bound, "certificate", bound))
    if exact("upper_bound", bound.upper_bound) < proved:
        raise VerificationError(
            f"the bound {bound.upper_bound} is claimed, but the certificate proves only {proved}"
        )
    return Verified(-math.inf, proved)
