from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.budget import Budget

def cancel_cycles(
    n_players: int, n_items: int, players: Indices, items: Indices, weights: Ints, budget: Budget
) -> bool: ...

class Clustering:
    n_clusters: int
    cluster: Indices
    item: Indices
    parent: Indices
    def __init__(
        self,
        player_start: Indices,
        edge_item: Indices,
        item_start: Indices,
        item_edge: Indices,
        edge_player: Indices,
        weight: Ints,
    ) -> None: ...

def match_the_rest(item: Indices, parent: Indices, left_out: Indices) -> Indices: ...
