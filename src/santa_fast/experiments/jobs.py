"""One run to be made, and the key under which its row may be reused."""

from __future__ import annotations

import hashlib
import json
import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy

from santa_fast._version import __version__
from santa_fast.experiments.rows import Row, as_cell
from santa_fast.experiments.sources import Source
from santa_fast.experiments.spec_methods import Variant
from santa_fast.model.lazy import lazy

SOURCE_SUFFIXES = (".py", ".pyx", ".pxd")
KEY_LENGTH = 24


def versions() -> dict[str, str]:
    """Those that can change a result."""
    return {"santa_fast": __version__, "numpy": np.__version__, "scipy": scipy.__version__}


class Software(NamedTuple):
    """`code` is a digest of the library's source, which changes between releases too."""

    versions: dict[str, str]
    code: str

    @staticmethod
    def here() -> Software:
        code = hashlib.sha256()
        for path in sorted(Path(__file__).parents[1].rglob("*.p*"), key=Path.as_posix):
            if path.suffix in SOURCE_SUFFIXES and path.is_file():
                # On Windows, Git may have changed the line ends.
                code.update(path.read_bytes().replace(b"\r\n", b"\n"))
        return Software(versions(), code.hexdigest())

    def objection(self, worker: Software | None) -> str | None:
        """Why a worker's rows cannot count as ours. None stands for one that does not say."""
        for library, version in self.versions.items():
            if worker and (theirs := worker.versions.get(library)) != version:
                return f"the worker has {library} {theirs}, but the driver has {version}"
        if worker is None or worker.code != self.code:
            return "the worker's santa_fast has other source code than the driver's"
        return None


@dataclass(frozen=True)
class Job:
    source: Source
    variant: Variant
    seed: int
    timeout: float | None
    software: Software

    @lazy
    def key(self) -> str:
        parts = [self.source.identity, self.variant.identity, self.seed, self.timeout]
        spelled = json.dumps([*parts, self.software], sort_keys=True)
        return hashlib.sha256(spelled.encode()).hexdigest()[:KEY_LENGTH]

    @property
    def threads(self) -> int:
        """One by default: the answer depends on it, and must not depend on the machine."""
        return int(self.variant.settings.get("threads", 1))

    def row(self, status: str, reason: str = "", **measured: Any) -> Row:
        fields: dict[str, Any] = {
            "instance": as_cell(self.source.name),
            "family": as_cell(self.source.family),
            "method": self.variant.method,
            "label": self.variant.label,
            "options": json.dumps(self.variant.choices, sort_keys=True),
            "seed": self.seed,
            "optimum": self.source.optimum,
            "python_version": platform.python_version(),
            "key": self.key,
            "kind": "",
        }
        fields |= {f"{library}_version": version for library, version in versions().items()}
        return Row(status=status, reason=as_cell(reason), **fields | measured)
