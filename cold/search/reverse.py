"""Reverse kNN by eager, eager-M, lazy and lazy-EP.

After Yiu, Papadias, Mamoulis and Tao, "Reverse Nearest Neighbors in Large Graphs". Each method
searches backward from the source and stops at a node that has k targets strictly nearer than the
source, since no other target behind it can be an answer (Lemma 1). A tie prunes nothing.

A node behind a pruned one may be reached by a detour, at too long a distance. No answer is, and a
target that fails at its true distance fails at a longer one, so the result is exact.

After `begin_reverse`, a kernel lists the nodes of the answers in `answers.order`, by ascending
distance in `answers.distances`. It takes how many are listed, and returns that and its visits; if
those reach VISITS_PER_CALL, it must be called again to go on.
"""

from typing import NamedTuple

from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.runtime.jit import search_kernel, search_step
from cold.search.bounded import range_nn, relax
from cold.search.frontier import (
    VISITS_PER_CALL,
    Frontier,
    begin,
    begin_at,
    forget,
    is_reached,
    offer,
    take,
)
from cold.search.nearest_lists import NearestLists, count_nearer, enter, spread
from cold.search.network import Network, Seeds, TargetsByNode


class Frontiers(NamedTuple):
    answers: Frontier
    """The search from the source, and in the end the result."""

    local: Frontier
    """Range and verification searches."""

    spare: Frontier
    """The candidates of eager, and the second heap of lazy-EP."""


@search_kernel
def begin_reverse(frontiers: Frontiers, seeds: Seeds) -> None:
    begin_at(frontiers.answers, seeds.nodes, seeds.distances)
    begin(frontiers.spare)


@search_kernel
def eager(
    forward: Network,
    backward: Network,
    target_nodes: Int32s,
    lists: NearestLists,
    frontiers: Frontiers,
    k: int,
    directed: bool,
    count: int,
) -> tuple[int, int]:
    """Look for nearer targets at every node: in `lists` (eager-M), or else by a range search.

    The targets that prune a node are candidates. If one is an answer, its shortest path passes a
    node that it prunes, so its least bound is its distance, and to verify it is to count the
    targets nearer than that. In a directed graph the way to a target says nothing of the way back,
    so there it takes k + 1 targets to prune, which rules out those targets too.
    """
    main, local, candidates = frontiers
    enough, visits = k + directed, 0
    while main.heap[0] and visits < VISITS_PER_CALL:
        node = take(main)
        distance = main.distances[node]
        listed, nearer = _nearer(forward, lists, local, node, enough, distance)
        visits += 1 + listed
        if nearer < enough:
            if forward.target_counts[node]:
                offer(candidates, node, distance)
            relax(backward, main, node, UNREACHED)
        elif not directed:
            for index in range(listed):
                target_node = local.order[index]
                if forward.target_counts[target_node]:
                    offer(candidates, target_node, distance + local.distances[target_node])
            for rank in range(0 if listed else k):
                target_node = target_nodes[lists.slots[node, rank]]
                offer(candidates, target_node, distance + lists.distances[node, rank])
    while candidates.heap[0] and visits < VISITS_PER_CALL:
        target_node = take(candidates)
        distance = candidates.distances[target_node]
        listed, nearer = _nearer(
            forward, lists, local, target_node, k + 1, 0 if directed else distance
        )
        visits += listed
        if nearer <= k:  # the target itself is one of them
            main.order[count], main.distances[target_node] = target_node, distance
            count += 1
    return count, visits


@search_step
def _nearer(
    forward: Network, lists: NearestLists, local: Frontier, node: int, wanted: int, limit: int
) -> tuple[int, int]:
    """`range_nn`, which visits no node if `lists` has a row for this one."""
    if node < len(lists.tallies):
        return 0, count_nearer(lists, node, limit)
    return range_nn(forward, local, node, wanted, limit)


@search_kernel
def lazy(
    network: Network, tallies: Int64s, floor: int, frontiers: Frontiers, k: int, count: int
) -> tuple[int, int]:
    """Prune only with what verifications see on their way. The graph must be undirected.

    `tallies[node] - floor` counts up to k the verified targets that are nearer than the source.
    """
    main, local, _ = frontiers
    pruned = floor + k
    visits = 0
    while main.heap[0] and visits < VISITS_PER_CALL:
        node = take(main)
        distance = main.distances[node]
        visits += 1
        if network.target_counts[node] and tallies[node] < pruned:
            listed, nearer = range_nn(network, local, node, k + 1, distance)
            visits += listed
            if nearer <= k:
                main.order[count] = node
                count += 1
            for index in range(listed):
                seen = local.order[index]
                settled = is_reached(main, seen) and not main.places[seen]
                if tallies[seen] < pruned and (
                    not settled or local.distances[seen] < main.distances[seen]
                ):
                    tallies[seen] = min(
                        max(tallies[seen], floor) + network.target_counts[node], pruned
                    )
                    if settled and seen != node and tallies[seen] == pruned:
                        _withdraw(network, main, seen)
        if tallies[node] < pruned:
            relax(network, main, node, UNREACHED)
    return count, visits


@search_step
def _withdraw(network: Network, main: Frontier, node: int) -> None:
    """Remove the heap entries that were made when `node` was settled."""
    start, heads, weights = network.arcs
    if node + 1 < len(start):
        for arc in range(start[node], start[node + 1]):
            head, distance = heads[arc], main.distances[node] + weights[arc] * network.unit
            if is_reached(main, head) and main.places[head] and main.distances[head] == distance:
                offer(main, head, -1)
                forget(main, take(main))


@search_kernel
def lazy_ep(
    forward: Network,
    backward: Network,
    by_node: TargetsByNode,
    lists: NearestLists,
    frontiers: Frontiers,
    k: int,
    count: int,
) -> tuple[int, int]:
    """Spread the targets met so far into empty `lists` of depth k, in step with the search."""
    main, local, parallel = frontiers
    lookahead = backward.unit if backward.uniform else 0  # spreading fills lists one step ahead
    visits = 0
    while main.heap[0] and visits < VISITS_PER_CALL:
        node = take(main)
        distance = main.distances[node]
        visits += 1 + spread(backward, lists, parallel, distance - lookahead)
        if forward.target_counts[node] and not _is_pruned(lists, node, k, distance):
            listed, nearer = range_nn(forward, local, node, k + 1, distance)
            visits += listed
            if nearer <= k:
                main.order[count] = node
                count += 1
            _enter_targets(backward, by_node, lists, parallel, node)
        if not _is_pruned(lists, node, k, distance):
            relax(backward, main, node, UNREACHED)
    return count, visits


@search_kernel
def bichromatic(
    backward: Network, rivals: NearestLists, main: Frontier, k: int, count: int
) -> tuple[int, int]:
    """Eager-M on the lists of another set. It lists every target inside an edge that it meets."""
    visits = 0
    while main.heap[0] and visits < VISITS_PER_CALL:
        node = take(main)
        visits += 1
        if not _is_pruned(rivals, node, k, main.distances[node]):
            if backward.target_counts[node]:
                main.order[count] = node
                count += 1
            relax(backward, main, node, UNREACHED)
    return count, visits


@search_step
def _is_pruned(lists: NearestLists, node: int, k: int, distance: int) -> bool:
    """Whether the node has a list, with k targets nearer than `distance` in it."""
    return node < len(lists.tallies) and count_nearer(lists, node, distance) >= k


@search_step
def _enter_targets(
    backward: Network,
    by_node: TargetsByNode,
    lists: NearestLists,
    parallel: Frontier,
    target_node: int,
) -> None:
    """Enter the targets at `target_node` into the lists of their entrances."""
    start, heads, lengths = backward.extra_arcs
    for index in range(backward.target_counts[target_node]):
        slot = by_node.slots[by_node.first[target_node] + index]
        if target_node < len(lists.tallies):
            enter(lists, parallel, target_node, slot, 0)
        else:
            for arc in range(start[target_node], start[target_node + 1]):
                if heads[arc] < len(lists.tallies):
                    enter(lists, parallel, heads[arc], slot, lengths[arc])
