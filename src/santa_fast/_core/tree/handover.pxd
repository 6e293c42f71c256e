# Hand a node to the packer, and read its answer back.

from santa_fast._core.bundle.allowed cimport Request
from santa_fast._core.tree.branching cimport same_player
from santa_fast._core.tree.node cimport Node
from santa_fast._core.tree.packing cimport PACKED, TOO_HARD, Bundle, Outcome, Packer
from santa_fast._core.tree.relaxation cimport Relaxation
from santa_fast._core.types cimport i32, i64


cdef inline bint join_twins(Packer packer, Node node, const i64* floor, i32 p) noexcept nogil:
    """Add a player to her twins' kind, if the packer has it already."""
    cdef i32 kind, head
    for kind in range(packer.n_kinds if node.player_kind[p] != p else 0):
        head = packer.kind_head[kind]
        packer.work += 5
        if floor[p] == floor[head] and same_player(node, p, head):
            packer.join_kind(kind, p)
            return True
    return False


cdef inline Outcome pack_node(
    Packer packer, Node node, Relaxation relaxation, i64 work_limit
) noexcept nogil:
    """After PACKED, the relaxation's `chosen` pairs complete the allocation."""
    cdef i32 j, p, tier, i, place
    cdef Request request
    cdef const Bundle* bundle
    packer.begin(
        &relaxation.whole_price[0], &node.fewest[0], &node.most[0], relaxation.slack, work_limit
    )
    for p in range(node.flat.n_players):
        if join_twins(packer, node, &relaxation.floor[0], p):
            continue
        packer.add_kind(p)
        for tier in range(node.n_tiers):
            request = node.request(p, tier)
            if not packer.list_bundles(
                &request, relaxation.floor[p], relaxation.rate[p, tier], node.flat.n_items + tier
            ):
                return TOO_HARD
    cdef Outcome outcome = packer.pack()
    if outcome == PACKED:
        relaxation.chosen[:] = 0
        for j in range(packer.n_taken):
            bundle = &packer.bundles[packer.taken[j]]
            p = packer.kind_head[bundle.kind]
            packer.kind_head[bundle.kind] = packer.next_twin[p]
            for i in range(bundle.first, bundle.first + bundle.size):
                if packer.entries[i].offer >= 0:
                    place = node.open_start[p] + packer.entries[i].offer
                    relaxation.chosen[node.open_pair[place]] = True
    return outcome
