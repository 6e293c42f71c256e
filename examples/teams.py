"""Split 24 made-up people into four teams of even skill, each with the same mix of roles."""

import numpy as np

import santa_fast as sf

rng = np.random.default_rng(0)
skill = rng.integers(50, 100, 24)
role = np.tile(["design", "code", "test"], 8)
is_new = np.arange(24) < 6

groups = [sf.Group(role == each, least=2, most=2, name=each) for each in ("design", "code", "test")]
groups.append(sf.Group(is_new, least=1, most=2, name="newcomers"))
instance = sf.Instance.identical(skill, n_players=4, min_copies=1, groups=groups)
result = sf.solve(instance, time_limit=2)
sf.verify(instance, result)
print(f"The weakest team has {result.value}, and no split gives more than {result.upper_bound}.")
