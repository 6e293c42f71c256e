"""What `options={"trace": True}` leaves in `result.stats.steps`: the tree after each step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

Kind = Literal[
    "plant", "extend", "cascade", "contract", "build", "collapse", "settle", "serve", "abort"
]


class Edge(NamedTuple):
    """A player and a bundle, by position in the instance. A fat bundle is one large item.

    The root is in layer 0. An edge that a player wants lies deeper than she does (for
    "two-value-nearest", only if it is not fat), and its blockers share its layer.
    Edges of `Step.matching` have layer -1.
    """

    player: int
    items: tuple[int, ...]
    fat: bool
    layer: int


@dataclass(frozen=True)
class Step:
    """The state just after one step of the search at `target`, in the instance's own units.

    | kind | what has just happened |
    |---|---|
    | plant | `root`, who has no bundle, starts a tree |
    | extend | the last edge of `addable` joined a plain tree, with its blockers |
    | cascade | a blocker moved to a free bundle, and that left an addable edge unblocked |
    | contract | a blocker moved to a free bundle, and the edge she blocked has other blockers |
    | build | a lazy tree gained a layer |
    | collapse | blockers of the last layer left along their paths; deeper layers are gone |
    | settle | no layer can collapse; any `ready` edges are waiting for more |
    | serve | the root has a bundle, and the tree is gone |
    | abort | the tree cannot grow enough, which refutes the target |

    - `addable`: bundles that players want and cannot yet have.
    - `ready`: in a lazy tree, wanted bundles with enough free items to satisfy their player.
    - `blocking`: the edges of the matching that are in the tree. One blocks the wanted edges
      with which it shares an item.
    - `paths`: in a lazy tree, how the root and the blockers reach the players of `addable` and
      `ready`: (player, fat item she wants, its holder, fat item she wants, ..., last player).
      A path of one player leads to her own edge.
    - `matching`: every bundle held, in the tree or not.
    """

    kind: Kind
    target: float
    root: int
    addable: tuple[Edge, ...]
    ready: tuple[Edge, ...]
    blocking: tuple[Edge, ...]
    paths: tuple[tuple[int, ...], ...]
    matching: tuple[Edge, ...]
