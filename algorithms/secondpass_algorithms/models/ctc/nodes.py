"""Where prefixes meet: the nodes of the lattice, and the arcs that lead to them."""

import math

from secondpass_algorithms.base.compiled import kernel
from secondpass_algorithms.base.hashing import MISSING, find_or_add
from secondpass_algorithms.models.ctc.prefixes import earned_after, history_after, log_sum
from secondpass_algorithms.models.ctc.records import Beam, clear


@kernel
def arrive(beam: Beam, first: int, index: int, acoustic: float, is_greedy: bool) -> None:
    """Notes that a live prefix's word ends. Prefixes that spell the same words add up to one arrival."""
    tally = beam.tally[0]
    count = tally["arrivals"] - first
    if not count:
        clear(beam.group_buckets, len(beam.group_buckets))
    place = find_or_add(beam.group_keys, beam.group_buckets, count, history_after(beam.live[index]))
    arrival = beam.arrivals[first + place]
    if place == count:
        tally["arrivals"] += 1
        arrival["acoustic"], arrival["is_greedy"] = -math.inf, False
    if is_greedy or (acoustic > arrival["acoustic"] and not arrival["is_greedy"]):
        arrival["prefix"], arrival["is_greedy"] = index, is_greedy
    arrival["acoustic"] = log_sum(arrival["acoustic"], acoustic)


@kernel
def meet(beam: Beam, first: int, is_end: bool) -> int:
    """Chains the arrivals of each state behind the best, which goes in `leaders`. Returns how many lead."""
    count, stop = 0, beam.tally[0]["arrivals"]
    if stop > first:
        clear(beam.group_buckets, len(beam.group_buckets))
    for index in range(first, stop):
        arrival = beam.arrivals[index]
        prefix = beam.live[arrival["prefix"]]
        arrival["rank"] = arrival["acoustic"] + earned_after(prefix)
        arrival["next"], arrival["leads_greedy"] = MISSING, arrival["is_greedy"]
        group = find_or_add(beam.group_keys, beam.group_buckets, count, 0 if is_end else prefix["state"])
        if group == count:
            beam.leaders[group] = index
            count += 1
            continue
        leader = beam.arrivals[beam.leaders[group]]
        leader["leads_greedy"] = arrival["leads_greedy"] = leader["leads_greedy"] or arrival["is_greedy"]
        if arrival["rank"] > leader["rank"]:
            arrival["next"], beam.leaders[group] = beam.leaders[group], index
        else:
            arrival["next"], leader["next"] = leader["next"], index
    return count


@kernel
def add_node(beam: Beam, leader: int) -> int:
    """Adds the arc of each arrival in a chain, and returns the node at which they end."""
    tally, index = beam.tally[0], leader
    while index != MISSING:
        arrival, arc = beam.arrivals[index], beam.arcs[tally["arcs"]]
        prefix = beam.live[arrival["prefix"]]
        arc["source"], arc["target"], arc["frame"] = prefix["node"], tally["nodes"], tally["frame"]
        arc["printed"], arc["trail"], arc["end"] = prefix["printed"], prefix["trail"], prefix["end"]
        arc["acoustic"], arc["language"] = arrival["acoustic"] - prefix["node_acoustic"], prefix["language"]
        arc["loss"] = 0.0 if arrival["is_greedy"] else beam.arrivals[leader]["rank"] - arrival["rank"]
        tally["arcs"] += 1
        index = arrival["next"]
    tally["nodes"] += 1
    return int(tally["nodes"] - 1)
