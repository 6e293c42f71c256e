"""Assign three reviewers to each paper of a made-up conference, and check the proof."""

import numpy as np

import santa_fast as sf

rng = np.random.default_rng(0)
papers = [f"P{number}" for number in range(300)]
reviewers = [f"R{number}" for number in range(200)]

# Affinity is the overlap of topics, times how expert the reviewer is.
paper_topics = rng.dirichlet(np.full(12, 0.4), len(papers))
reviewer_topics = rng.dirichlet(np.full(12, 0.4), len(reviewers))
scores = np.sqrt(paper_topics) @ np.sqrt(reviewer_topics).T * rng.uniform(0.4, 1, len(reviewers))
conflicts = rng.random(scores.shape) < 0.02
conflicts[0, 0] = False

instance = sf.Instance(
    scores,
    players=papers,
    items=reviewers,
    min_items=3,
    max_items=3,
    min_copies=1,
    copies={name: 2 if number < 20 else 6 for number, name in enumerate(reviewers)},
    forbidden=conflicts,
    forced=[("P0", "R0")],
)
result = sf.solve(instance, time_limit=1)
proved = sf.verify(instance, result)

worst = papers[result.utilities.argmin()]
print(f"{worst} is worst off, with {', '.join(result.bundles[worst])}: {proved.value:.4f}")
print(f"No assignment gives every paper more than {proved.upper_bound:.4f}.")
