"""Canonical instances of the layered methods, and brute force for them."""

from contextlib import nullcontext
from itertools import product

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast.algorithms.layered.almost_feasible import Context
from santa_fast.algorithms.layered.options import Preset
from santa_fast.layered import CanonicalInstance


def context(seed=0, layers=3, draws=4, alpha=None, prefer="shallow"):
    options = Preset.named("practical", 1, None).rounding(layers, None, draws, alpha, 10**6, prefer)
    return Context(options, np.random.default_rng(seed), Budget(), {}, lambda name: nullcontext())


def gap_lists(size):
    """Appendix A. In each gadget the last light agent is L*; the last heavy agent is t*."""
    n_light = size * (size + 1)
    heavy, light = [], []
    for gadget in range(size):
        own = list(range(gadget * (size + 1), gadget * (size + 1) + size))
        heavy += [own] * (size - 1)
        light += [list(range(n_light + size * item, n_light + size * (item + 1))) for item in own]
        light.append(own)
    heavy.append(list(range(size, n_light, size + 1)))
    return heavy, light, list(range(n_light)), [size] * n_light


def tangled(seed, n_light=8):
    """Some light agents want free items, and the others want items that are somebody's own."""
    rng = np.random.default_rng(seed)
    n_passers, n_terminals = rng.integers(1, n_light), rng.integers(1, 2 + n_light // 4)
    n_own, n_low = n_light + n_passers, rng.integers(n_light // 2, n_light)
    free = np.arange(n_own, n_own + 2 * n_low + rng.integers(n_light))
    heavy = [[n_light + k, *rng.choice(n_own, 2)] for k in range(n_passers)]
    heavy += [rng.choice(np.arange(n_low - 1, n_own), 2) for _ in range(n_terminals)]
    light = [rng.choice(free, 5) for _ in range(n_low)]
    light += [np.setdiff1d(rng.choice(n_own, 5), agent) for agent in range(n_low, n_light)]
    return CanonicalInstance(heavy, light, range(n_light), rng.choice([1, 2, 2, 3], n_light))


def row(canonical, agent):
    return canonical.wanted[canonical.indptr[agent] : canonical.indptr[agent + 1]].tolist()


def solution(canonical, needs=None, absent=()):
    """Each item's agent in some solution, or None: try every way to satisfy the light agents."""
    needs = canonical.needs if needs is None else needs
    light = [a for a in range(canonical.n_heavy, canonical.n_agents) if a not in absent]
    for uses_light_items in product([False, True], repeat=len(light)):
        slots = [(agent, row(canonical, agent)) for agent in range(canonical.n_heavy)]
        for agent, lightly in zip(light, uses_light_items, strict=True):
            own = [(agent, [canonical.heavy_item[agent]])]
            slots += [(agent, row(canonical, agent))] * needs[agent] if lightly else own
        starts = np.cumsum([0] + [len(items) for _, items in slots])
        items = [item for _, items in slots for item in items]
        graph = csr_array((np.ones(len(items)), items, starts), (len(slots), canonical.n_items))
        matched = maximum_bipartite_matching(graph, perm_type="column")
        if (matched >= 0).all():
            holders = np.full(canonical.n_items, -1)
            holders[matched] = [agent for agent, _ in slots]
            return holders
    return None


def worst_share(canonical, holders):
    """The least part of a need that is met, by the definition."""
    shares = [1.0]
    for agent in range(canonical.n_agents):
        held = set(np.flatnonzero(holders == agent).tolist())
        if canonical.heavy_item[agent] not in held:
            shares.append(len(held & set(row(canonical, agent))) / canonical.needs[agent])
    return min(shares)


def with_a_way_out(values, size):
    """The gap instance and one more light player, whose heavy item "t*" can take for good."""
    values["way out"] = {"h out": size} | {f"s out {k}": 1 for k in range(size)}
    values["t*"] = values["t*"] | {"h out": size}
    return values


def gap_values(size):
    """The generator's gap instance as {player: {item: value}}."""
    instance = sf.generators.configuration_gap(size)
    table, values = instance._table, {player: {} for player in instance.players}
    for player, item, value in zip(table.owners(), table.item, table.value.tolist(), strict=True):
        values[instance.players[player]][instance.items[item]] = value
    return values


def tower(width, height):
    """Players need two heavy items of the storey below, or two free items. A terminal is on top."""
    values = np.zeros((width * height + 1, width * (height + 2)), int)
    for storey in range(height):
        players = np.arange(storey * width, (storey + 1) * width)
        below = players - width if storey else np.arange(width * height, width * (height + 2))
        values[np.ix_(players, below)] = 1
        values[players, players] = 2
    values[-1, players] = 2
    return values


def small_items(n_players, n_items, takers, restricted, seed=0):
    rng = np.random.default_rng(seed)
    players = rng.random((n_items, n_players)).argsort(axis=1)[:, :takers].ravel()
    items, worth = np.arange(n_items).repeat(takers), rng.integers(1, 1001, n_items * takers)
    return csr_array((worth[items] if restricted else worth, (players, items)))
