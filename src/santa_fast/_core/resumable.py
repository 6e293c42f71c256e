"""Generator methods that their own object can keep, and resume in the next slice."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])


def resumable(method: Method) -> Method:
    """The generator sees its object through a weak proxy.

    Otherwise the two would form a cycle, and their arrays would outlive the solve. Any generator
    method that it yields from must be `resumable` too.
    """

    @wraps(method)
    def start(self: object, *arguments: Any) -> Any:
        return method(weakref.proxy(self), *arguments)

    return cast(Method, start)
