"""Random families modelled on applications, some with limits."""

from __future__ import annotations

import numpy as np

from santa_fast.generators.drawing import Pairs, begin
from santa_fast.model.instance import Instance

REVIEWERS_SCORED = 200
POINTS = 1000
SITES_IN_REACH = 24
COURSES_RANKED = 12


def conference(n_players: int, *, seed: int = 0) -> Instance:
    """Papers (at least 6) need three reviewers each; half as many reviewers take up to 8 papers.

    Topics lie on a circle, and a paper scores the 200 nearest reviewers, mostly by their skill.
    """
    n, random = begin(n_players, seed, REVIEWERS_SCORED, fewest=6)
    n_reviewers = n // 2
    skill = random.integers(300, 1001, n_reviewers)
    nearest = random.integers(0, n_reviewers, (n, 1)) + np.arange(REVIEWERS_SCORED)
    papers = np.arange(n).repeat(REVIEWERS_SCORED)
    pairs = Pairs.of(papers, nearest.ravel() % n_reviewers, (n, n_reviewers))
    scores = skill[pairs.items] * random.uniform(0.7, 1, len(pairs.items))
    return pairs.valued(scores, min_items=3, max_items=3, copies=8)


def estate(n_players: int, *, seed: int = 0) -> Instance:
    """Dense: each heir spreads 1000 points over three items an heir, led by market values."""
    n, random = begin(n_players, seed, 3, dense=True, bytes_a_pair=24)
    fondness = random.lognormal(0.0, 1.0, 3 * n) * random.gamma(2.0, 1.0, (n, 3 * n))
    points = random.multinomial(POINTS, fondness / fondness.sum(axis=1, keepdims=True))
    return Instance(points, copy=False)


def spatial(n_players: int, *, seed: int = 0) -> Instance:
    """Towns and six sites a town in a square. The 24 nearest count, for less with distance."""
    from scipy.spatial import KDTree  # slow to import, and needed nowhere else

    n, random = begin(n_players, seed, SITES_IN_REACH, bytes_a_pair=100)
    towns, sites = (random.random((count, 2)) * n**0.5 for count in (n, 6 * n))
    reach = min(SITES_IN_REACH, 6 * n)
    nearest = np.ravel(KDTree(sites).query(towns, reach)[1])
    pairs = Pairs.of(np.arange(n).repeat(reach), nearest, (n, 6 * n))
    distance = np.linalg.norm(towns[pairs.players] - sites[pairs.items], axis=1)
    return pairs.valued(np.ceil(random.integers(200, 1001, 6 * n)[pairs.items] / (1 + distance**2)))


def courses(n_players: int, *, seed: int = 0) -> Instance:
    """Students score up to 12 courses from 1 to 100 and take at most 4. A course has 20 seats.

    There are a fifth as many courses as students, and a few of them are far more popular.
    """
    n, random = begin(n_players, seed, COURSES_RANKED)
    n_courses = -(-n // 5)
    popularity = random.lognormal(0.0, 0.7, n_courses)
    listed = random.choice(n_courses, n * COURSES_RANKED, p=popularity / popularity.sum())
    pairs = Pairs.of(np.arange(n).repeat(COURSES_RANKED), listed, (n, n_courses))
    return pairs.valued(random.integers(1, 101, len(pairs.items)), max_items=4, copies=20)


def machines(n_players: int, *, seed: int = 0) -> Instance:
    """Keep machines of speed 1 to 4 (the entitlements) busy with five jobs a machine."""
    n, random = begin(n_players, seed, 5, bytes_a_pair=38)
    sizes = random.integers(1, 1001, 5 * n)
    return Instance.identical(sizes, n, entitlements=random.integers(1, 5, n))
