"""An alternating tree, from the trace of a small run."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import count
from typing import TYPE_CHECKING, Any

from santa_fast.algorithms.trees.trace import Edge, Step
from santa_fast.model.errors import InvalidOption
from santa_fast.model.result import Result
from santa_fast.plot import style
from santa_fast.plot.style import axes_or_new, brief, label, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_EDGES = 80
ITEMS_IN_A_BOX = 4
COLOURS = {
    "root": style.PALE_ORANGE,
    "wanted bundle": "white",
    "ready bundle": style.PALE_GREEN,
    "blocker": style.PALE_BLUE,
    "on a path": "#e6e6e6",
}


@dataclass(eq=False)
class Node:
    role: str
    text: str
    children: list[Node] = field(default_factory=list)
    x: float = 0
    depth: int = 0


def tree(result: Result, *, step: int | None = None, ax: Axes | None = None) -> Axes:
    """The tree after `result.stats.steps[step]`; by default, when it was largest.

    Solve with one of the tree methods and `options={"trace": True}`.
    """
    steps = [entry for entry in result.stats.steps if isinstance(entry, Step)]
    if not steps:
        raise InvalidOption("the result has no steps: use a tree method with the option trace=true")
    if step is None:
        step = max(
            range(len(steps)), key=lambda k: (_size(steps[k]) <= MOST_EDGES) * _size(steps[k])
        )
    if not -len(steps) <= step < len(steps):
        raise InvalidOption(f"there is no step {step}; they run from 0 to {len(steps) - 1}")
    if _size(steps[step]) > MOST_EDGES:
        raise InvalidOption(
            f"the tree of step {step} has over {MOST_EDGES} edges, too many to draw"
        )
    try:
        tops, links = _grow(steps[step], result)
    except IndexError:
        raise InvalidOption(f"step {step} names a player or item that the result lacks") from None
    ax = axes_or_new(ax, (9, 6))
    _draw(ax, _placed(tops), links)
    kind, target = steps[step].kind, brief(steps[step].target)
    ax.set_xlabel(f"{result.method}, target {target}: after step {step % len(steps)} ({kind})")
    return ax


def _size(step: Step) -> int:
    return len(step.addable) + len(step.ready) + len(step.blocking)


def _grow(step: Step, result: Result) -> tuple[list[Node], list[tuple[Node, Node]]]:
    """The nodes that have no parent, and every link from a node to one below it."""

    def items(positions: tuple[int, ...]) -> str:
        names = [label(result.items[item]) for item in positions[:ITEMS_IN_A_BOX]]
        hidden = len(positions) - len(names)
        return "{" + ", ".join(names + [f"+{hidden}"] * (hidden > 0)) + "}"

    def player(role: str, position: int, held: tuple[int, ...] = ()) -> Node:
        return Node(role, label(result.players[position]) + f"\nhas {items(held)}" * bool(held))

    def link(above: Node, below: Node) -> None:
        links.append((above, below))
        if below not in placed and above is not below:
            above.children.append(below)
            placed.add(below)

    root = player("root", step.root)
    links: list[tuple[Node, Node]] = []
    placed, tops = {root}, [root]
    people = {step.root: root}
    people |= {edge.player: player("blocker", edge.player, edge.items) for edge in step.blocking}
    for path in step.paths:
        for taker, item, holder in zip(path[::2], path[1::2], path[2::2], strict=False):
            people.setdefault(holder, player("on a path", holder, (item,)))
            link(people[taker], people[holder])
    wanted: list[tuple[Edge, str]] = [(edge, "wanted bundle") for edge in step.addable]
    wanted += [(edge, "ready bundle") for edge in step.ready]
    for edge, role in sorted(wanted, key=lambda entry: entry[0].layer):
        bundle = Node(role, f"wants {items(edge.items)}\nlayer {edge.layer}")
        if edge.player not in people:  # a lazy tree keeps edges that no path reaches just now
            holds = [held.items for held in step.matching if held.player == edge.player]
            people[edge.player] = player("on a path", edge.player, *holds[:1])
        link(people[edge.player], bundle)
        for blocker in step.blocking:
            if blocker.player != edge.player and not set(blocker.items).isdisjoint(edge.items):
                link(bundle, people[blocker.player])
    return tops + [node for node in people.values() if node not in placed], links


def _placed(tops: list[Node]) -> list[Node]:
    """Leaves stand side by side, and each other node above the middle of its children."""
    nodes, columns = [], count()

    def place(node: Node, depth: int) -> None:
        node.depth = depth
        nodes.append(node)
        for child in node.children:
            place(child, depth + 1)
        ends = node.children[:1] + node.children[-1:]
        node.x = sum(child.x for child in ends) / 2 if ends else next(columns)

    for top in tops:
        place(top, 0)
    return nodes


def _draw(ax: Axes, nodes: list[Node], links: list[tuple[Node, Node]]) -> None:
    width, depth = max(node.x for node in nodes) + 1, max(node.depth for node in nodes) + 1
    letters = max(len(line) for node in nodes for line in node.text.splitlines() or [""]) + 3
    points = 72 / ax.figure.dpi
    fitting = ax.bbox.width * points / width / letters / 0.5, ax.bbox.height * points / depth / 3.4
    size = max(min(10, *fitting), 3)
    for above, below in links:
        dashes = "-" if below.role == "blocker" else "--"
        ax.plot([above.x, below.x], [above.depth, below.depth], dashes, color="grey", linewidth=1)
    for node in nodes:
        shape = "square" if node.role.endswith("bundle") else "round"
        box: Any = {"boxstyle": shape, "facecolor": COLOURS[node.role], "linewidth": 0.6}
        ax.text(node.x, node.depth, node.text, ha="center", va="center", size=size, bbox=box)
    for role, colour in COLOURS.items():
        if any(node.role == role for node in nodes):
            ax.plot([], [], "s", ms=10, color=colour, mec=style.INK, mew=0.6, label=role)
    ax.set(xlim=(-0.6, width - 0.4), ylim=(depth - 0.5, -0.5), xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    legend_above(ax, len(COLOURS))
