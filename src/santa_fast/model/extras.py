"""Optional packages, imported on first use."""

from __future__ import annotations

from importlib import import_module
from typing import Any


def require(module: str, extra: str) -> Any:
    """The module, or an ImportError that names the install command."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(
            f'{package} is needed for this; install it with: pip install "santa-fast[{extra}]"',
            name=package,
        ) from error
