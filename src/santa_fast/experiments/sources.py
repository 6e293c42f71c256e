"""Recipes for instances. They are small, so that each worker can build its own instance."""

from __future__ import annotations

import hashlib
import runpy
from collections.abc import Callable
from dataclasses import dataclass, field
from inspect import signature
from typing import Any

from santa_fast import generators
from santa_fast.io import read
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.instance import Instance, as_instance

# The keywords of `read` that take one path or several. In `paths`, several go by "keyword[k]".
PATH_LISTS = ("scores", "constraints", "quotas", "labels")


def digest(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def built_in_generators() -> dict[str, Callable[..., Instance]]:
    public = {name: getattr(generators, name) for name in generators.__all__}
    return {name: value for name, value in public.items() if callable(value)}


@dataclass(frozen=True)
class Source:
    """A file and the keywords of `read`; or a generator, its size and its keywords.

    `paths` has the files that are read, by keyword. Under "file" stand the values, or the script
    that defines the generator. `digests` has what they held when the spec was read.
    """

    name: str
    family: str
    generator: str | None = None
    size: tuple[int, ...] = ()
    keywords: dict[str, Any] = field(default_factory=dict)
    paths: dict[str, str] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)

    @property
    def identity(self) -> list[Any]:
        """All that decides the instance. It leaves out where the files are, so they may move."""
        return [self.name, self.family, self.generator, self.size, self.keywords, self.digests]

    @property
    def optimum(self) -> int | None:
        return None if self.paths else generators.KNOWN_OPTIMA.get(self.generator or "")

    def build(self, seed: int) -> Instance:
        try:
            return self._read() if self.generator is None else self._generate(self.generator, seed)
        finally:
            self._check_files()

    def _check_files(self) -> None:
        for keyword, path in self.paths.items():
            try:
                if digest(path) != self.digests[keyword]:
                    raise OutOfStep(f"{path} has changed since the experiment began")
            except OSError as error:
                raise OutOfStep(f"the worker cannot read {path}: {error.strerror}") from None

    def _read(self) -> Instance:
        keywords: dict[str, Any] = self.keywords | self.paths
        for name in PATH_LISTS:
            if isinstance(several := keywords.get(name), list):
                keywords[name] = [keywords.pop(f"{name}[{k}]") for k in range(len(several))]
        instance = read(keywords.pop("file"), **keywords)
        if not isinstance(instance, Instance):
            raise InvalidInstance(f"{self.paths['file']} holds a result, not an instance")
        return instance

    def _generate(self, name: str, seed: int) -> Instance:
        known = runpy.run_path(self.paths["file"]) if self.paths else built_in_generators()
        if not callable(known.get(name)):
            raise InvalidInstance(f"{self.paths.get('file')} defines no function {name!r}")
        seeded = {"seed": seed} if "seed" in signature(known[name]).parameters else {}
        return as_instance(known[name](*self.size, **seeded | self.keywords))


class OutOfStep(Exception):
    """A worker's files or libraries are not the driver's, so its row must never be reused."""
