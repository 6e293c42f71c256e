"""A file being read, with the caller's options, and how to complain about it."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from santa_fast.io.vocabulary import folded
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.printing import one_line

Content = bytes | bytearray
FilePath = str | os.PathLike[str]
Categories = Mapping[str, float | str | None] | Sequence[float | str | None]

# What a file may declare without holding it. docs/files.md states these limits.
MOST_UNLISTED_NAMES = 10_000_000
MOST_IMPLIED_PAIRS = 100_000_000
MOST_UNPACKED_BYTES = 2 << 30
# Real data packs by less than this factor. Beyond it a file may stand for only a few seconds'
# reading, which is each allowance below.
USUAL_PACKING = 100
ALLOWANCES = {
    "bytes of arrays": 8 * MOST_IMPLIED_PAIRS,
    "array entries": MOST_IMPLIED_PAIRS,
    "bytes of text": 256 << 20,
    "bytes of worksheets": 16 << 20,
    "pairs": 20_000_000,
}


class FileNotice(UserWarning):
    """A file was read or written on an assumption that its user should know of."""


def notify(path: FilePath, message: str) -> None:
    warnings.warn(one_line(f"{path}: {message}"), FileNotice, stacklevel=3)


@dataclass
class Account:
    """What a reading left out, and which of the caller's names for rows and columns it met."""

    left_out: list[str] = field(default_factory=list)
    met: set[str] = field(default_factory=set)
    n_forbidden: int = 0


@dataclass(frozen=True)
class Source:
    """The options are those of `read`. `n_bytes` is the file's size, once it has been opened."""

    name: str
    format: str | None = None
    transpose: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    skip_lines: int = 0
    columns: Sequence[str] | None = None
    categories: Categories | None = None
    duplicates: str | None = None
    ignore: Sequence[str] = ()
    names: Sequence[str] = ()
    keep: Sequence[str] = ()
    labelled: Sequence[str] = ()  # the headers that limits by label and times name
    seeks_days: bool = False
    higher_is_better: bool = False
    chores: bool = False
    ranks: bool = False
    parts: int | None = None
    n_bytes: int = 0
    account: Account = field(default_factory=Account)

    @property
    def lower_is_better(self) -> bool:
        return self.chores or self.ranks

    @property
    def direction_is_given(self) -> bool:
        return self.lower_is_better or self.higher_is_better or bool(self.categories or self.parts)

    def ignores(self, label: str) -> bool:
        return self._meets(label, self.ignore)

    def keeps(self, label: str) -> bool:
        return self._meets(label, self.keep)

    def _meets(self, label: str, names: Sequence[str]) -> bool:
        found = [name for name in names if folded(name) == folded(label)]
        self.account.met.update(found)
        return bool(found)

    def beside(self, path: FilePath) -> Source:
        """A file of limits that goes with this one. Only the way of spelling carries over."""
        return Source(os.fspath(path), encoding=self.encoding, decimal=self.decimal)

    def error(self, message: str, place: str = "") -> InvalidInstance:
        return InvalidInstance(f"{self.name}{place and ', '}{place}: {message}")

    def notice(self, message: str) -> None:
        notify(self.name, message)

    def refuse(self, constraint: str, reason: str) -> None:
        """Stop at something that cannot be honoured, unless the caller asked to ignore it."""
        if not self.ignores(constraint):
            raise self.error(
                f"{constraint!r} cannot be honoured: {reason}. "
                f"To go on without it, pass --ignore {constraint!r}"
            )
        self.account.left_out.append(repr(constraint))

    def check_shape(
        self, n_players: int, n_items: int, listed: int, unlisted: int = MOST_UNLISTED_NAMES
    ) -> None:
        """Refuse a declared shape that the `listed` entries of the file cannot account for."""
        if min(n_players, n_items) < 0 or max(n_players, n_items) > unlisted + listed:
            raise self.error(
                f"it declares {max(n_players, n_items, key=abs):,} players or items; the limit "
                f"is {unlisted:,} more than the entries that the file lists"
            )

    def check_implied(self, n_pairs: int) -> None:
        if n_pairs > MOST_IMPLIED_PAIRS:
            raise self.error(
                f"it would expand to {n_pairs:,} pairs; the limit is {MOST_IMPLIED_PAIRS:,}"
            )

    def check_unpacked(self, n_bytes: int) -> None:
        if n_bytes > MOST_UNPACKED_BYTES:
            raise self.error(f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES:,} bytes")

    def check_expansion(self, count: int, what: str) -> None:
        """Refuse a small file that stands for a huge one. `what` is a key of `ALLOWANCES`."""
        limit = ALLOWANCES[what] + USUAL_PACKING * self.n_bytes
        if count > limit:
            raise self.error(
                f"it would expand to at least {count:,} {what}; the limit for a file of "
                f"{self.n_bytes:,} bytes is {limit:,}. Save it uncompressed, or as a list of pairs"
            )

    def check_transposable(self, limits: Mapping[str, object]) -> None:
        if self.transpose and limits:
            raise self.error(f"it cannot be transposed, since it sets {', '.join(limits)}")
