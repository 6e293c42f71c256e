"""Families that no setting was tuned on. Keep it so: they are for measuring only."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree


def nearby(random):
    """500 depots and 4000 customers in a square. A customer is worth less the farther she is."""
    depots, customers = random.random((500, 2)), random.random((4000, 2))
    far, near = KDTree(depots).query(customers, 12)
    worth = np.ceil(random.integers(100, 1000, (4000, 1)) * np.exp(-far / 0.1)).astype(np.int64)
    return csr_array((worth.ravel(), (near.ravel(), np.arange(4000).repeat(12))))


def speeds(random):
    """40 players of unequal skill and 400 items: a value is the skill times the item's size."""
    return csr_array(np.outer(random.integers(3, 11, 40), random.integers(10, 500, 400)))


def stars(random):
    """300 players each rate about 40 of 1500 items, most of them popular, from one to five."""
    odds = 40 / np.arange(20, 1520) / np.log(76)
    rated = random.random((300, 1500)) < odds
    return csr_array(rated * (1 + random.binomial(4, random.beta(3, 2, 1500), (300, 1500))))


def budgets(random):
    """60 players each spread 10,000 points unevenly over 240 items of unequal repute."""
    points = random.dirichlet(random.gamma(1, 0.5, 240) + 0.02, 60)
    return csr_array(np.rint(10_000 * points).astype(np.int64))


def camps(random):
    """100 players in five camps and 700 items. A camp shares a taste, to within a tenth."""
    tastes = random.lognormal(4, 1, (5, 700))[random.integers(5, size=100)]
    return csr_array(np.ceil(tastes * random.uniform(0.9, 1.1, tastes.shape)).astype(np.int64))


UNTUNED = {family.__name__: family for family in (nearby, speeds, stars, budgets, camps)}
