"""The files of OpenReview's matcher: further scores, constraints and quotas."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from santa_fast._core.arrays import SUM_BOUND
from santa_fast.io.draft import Draft, Pairs, joined, listed_draft
from santa_fast.io.layout import below_title
from santa_fast.io.limits import by_name, positions_of
from santa_fast.io.loading import load_limit
from santa_fast.io.rows import read_rows
from santa_fast.io.sheet import Sheet
from santa_fast.io.source import FilePath, Source
from santa_fast.io.spelling import Number
from santa_fast.model.limit_input import OTHERS, read_counts
from santa_fast.model.limits import LIMITS
from santa_fast.model.names import Names

Rules = list[tuple[Source, Draft]]


def weighted_sum(drafts: Sequence[Draft], weights: Sequence[Number], source: Source) -> Draft:
    """A pair that some of the files lack scores 0 in those."""
    if any(draft.limits or draft.function or len(draft.forced[0]) for draft in drafts):
        raise source.error("files of scores that are to be weighted cannot hold limits")
    players = list(dict.fromkeys(name for draft in drafts for name in draft.named.players.labels))
    items = list(dict.fromkeys(name for draft in drafts for name in draft.named.items.labels))
    names = Names("player", len(players), players), Names("item", len(items), items)
    pairs, barred, values = [], [], []
    for draft, weight in zip(drafts, weights, strict=True):
        table = draft.named.table.expanded()
        rows = positions_of(draft.named.players.labels, names[0])
        columns = positions_of(draft.named.items.labels, names[1])
        pairs.append((rows[table.owners()], columns[table.item]))
        barred.append((rows[draft.barred[0]], columns[draft.barred[1]]))
        if abs(weight) * float(np.abs(table.value).max(initial=0)) >= SUM_BOUND:
            raise source.error(f"times the weight {weight}, a score is beyond the bound of 2**60")
        values.append(table.value * weight)
    adding = replace(source, duplicates="sum")
    total = listed_draft(adding, names, joined(*pairs), np.concatenate(values), str)
    if source.lower_is_better and len(total.named.table.item) > min(map(len, values)):
        raise source.error("every file of scores must list the same pairs, or a gap would cost 0")
    labellings = tuple(each for draft in drafts for each in draft.labellings)
    return replace(total, barred=joined(*barred), labellings=labellings)


def without_zeros(draft: Draft) -> Draft:
    """No pair of value 0 stays on offer, unless it is forced."""
    table = draft.named.table.expanded()
    kept = np.append(table.value != 0, False)
    kept[table.find(*draft.forced)] = True
    return replace(draft, named=draft.named._replace(table=table.select(kept[:-1])))


def with_quotas(draft: Draft, source: Source, paths: Sequence[FilePath]) -> Draft:
    """The most papers for each reviewer. Those not listed keep their `copies`."""
    items = draft.named.items
    listed: dict[Hashable, float] = {}
    for path in paths:
        quotas = by_name("copies", source.beside(path), items, strangers_allowed=True)
        if not isinstance(quotas, Mapping):
            counts = read_counts(LIMITS["copies"], quotas, items).tolist()
            quotas = dict(zip(items.labels, counts, strict=True))
        listed |= quotas
    side = source.beside(paths[-1])
    if "copies" not in draft.limits and len(listed) < len(items) and OTHERS not in listed:
        rest = [k for k, name in enumerate(items.labels) if name not in listed]
        side.notice(f"there is no quota for {items.some(rest)}, so --copies (1) applies")
    before = read_counts(LIMITS["copies"], draft.limits.get("copies"), items)
    read_counts(LIMITS["copies"], listed, items)  # which refuses a negative quota
    copies = read_counts(LIMITS["copies"], listed, items, before)
    limits = draft.limits | {"copies": copies}
    if "min_copies" in limits:
        least = read_counts(LIMITS["min_copies"], limits["min_copies"], items)
        lowered = [k for k in np.flatnonzero(least > copies).tolist() if items.labels[k] in listed]
        if lowered:
            side.notice(f"--min-copies yields to the lower quota of {items.some(lowered)}")
            least[lowered] = copies[lowered]
            limits["min_copies"] = least
    return replace(draft, limits=limits)


def read_constraints(draft: Draft, source: Source, paths: Sequence[FilePath]) -> Rules:
    """Rows of player, item, and -1 (forbidden), 0 (no effect) or 1 (forced)."""
    found = []
    for path in paths:
        side = replace(source.beside(path), duplicates=source.duplicates)
        sheet = load_limit(side, may_be_empty=True)
        if not isinstance(sheet, Sheet):
            raise side.error("constraints must be rows of player, item, and -1, 0 or 1")
        if len(sheet) == 0:
            continue
        rules = read_rows(below_title(sheet), allowed=(-1, 0, 1))
        if source.transpose:  # the file may still be in the order of the values' file
            ways = rules, rules.transposed()
            rules = max(ways, key=lambda way: (np.minimum(*_resolved(way, draft)) >= 0).sum())
        found.append((side, rules))
    return found


def with_unscored_players(draft: Draft, constraints: Rules) -> Draft:
    """As in the matcher, a paper that only the constraints name is a paper."""
    for side, rules in constraints if not draft.limits else ():
        players, items = _resolved(rules, draft)
        owners = np.unique(rules.named.table.owners()[(players < 0) & (items >= 0)])
        if len(owners):
            side.notice(f"{rules.named.players.some(owners)}: only named here, and added")
            table, names = draft.named.table.expanded(), draft.named.players
            labels = [*names.labels, *rules.named.players.pick(owners)]
            indptr = np.pad(table.indptr, (0, len(owners)), "edge")
            longer = replace(table, n_players=len(labels), indptr=indptr)
            named = draft.named._replace(table=longer, players=Names("player", len(labels), labels))
            draft = replace(draft, named=named)
    return draft


def with_constraints(draft: Draft, source: Source, side: Source, rules: Draft) -> Draft:
    players, items = _resolved(rules, draft)
    table, known = rules.named.table, np.minimum(players, items) >= 0
    strangers = np.flatnonzero(~known & (table.value != 0))
    if len(strangers):
        unmet = strangers[table.value[strangers] > 0]
        advice = ". A player without values gets nothing; with --missing she takes part"
        advice *= bool(((players < 0) & (items >= 0)).any()) and not source.lower_is_better
        if len(unmet) or not known.any():
            place = rules.named.place(int((unmet if len(unmet) else strangers)[0]))
            raise side.error(f"{place}: one of them is not in {source.name}{advice}")
        side.notice(
            f"{len(strangers):,} of its conflicts name someone who is not in {source.name}, "
            f"first {rules.named.place(int(strangers[0]))}{advice}"
        )
    barred, forced = (
        (
            players[known & (np.sign(table.value) == sign)],
            items[known & (np.sign(table.value) == sign)],
        )
        for sign in (-1, 1)
    )
    unscored = draft.named.table.find(*forced) < 0
    if unscored.any():
        if source.lower_is_better or any(map(draft.limits.get, ("chores", "ranks"))):
            player, item = (ends[unscored.argmax()] for ends in forced)
            raise side.error(
                f"{draft.named.players.one(player)}, {draft.named.items.one(item)}: the pair is "
                f"forced, but has no cost or rank in {source.name}; add one, or pass --missing"
            )
        side.notice(f"{unscored.sum():,} of its forced pairs have no value, and count as 0")
        draft = draft.offering((forced[0][unscored], forced[1][unscored]))
    return replace(draft, barred=joined(draft.barred, barred), forced=joined(draft.forced, forced))


def _resolved(rules: Draft, draft: Draft) -> Pairs:
    table, players, items = rules.named
    return (
        positions_of(players.labels, draft.named.players)[table.owners()],
        positions_of(items.labels, draft.named.items)[table.item],
    )
