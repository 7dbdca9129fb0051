"""The prefix beam search, a frame at a time.

With p the frame's posteriors, a prefix y whose last token is c has

    blank'(y) = (blank(y) + held(y)) p(blank)
    held'(y)  = held(y) p(c) + the sum, over each x that c makes into y, of (blank(x) + held(x)) p(c)

where held(x) is left out if x also ends in c. Prefixes in one state that begin a word with the same token
and frame have the same future. They meet in a node of the lattice: each leaves an arc, and the best goes on.
"""

import math

from secondpass_algorithms.base.compiled import Ints, inlined, unmanaged
from secondpass_algorithms.base.hashing import MISSING, find_or_add
from secondpass_algorithms.models.ctc.knowledge import Knowledge
from secondpass_algorithms.models.ctc.nodes import add_node, arrive, meet
from secondpass_algorithms.models.ctc.posteriors import Frames
from secondpass_algorithms.models.ctc.prefixes import (
    Prefix,
    begin_word,
    close,
    ending,
    identity,
    log_sum,
    outlook_after,
    spell,
)
from secondpass_algorithms.models.ctc.records import Beam, clear, nth_highest
from secondpass_algorithms.models.ctc.vocabulary import BLANK, TokenTable, begins_word, is_delimiter

_SLACK = 1.0
"""An extension this far below a full beam's worst is still tried, since it may add to a prefix there."""
_CONTEXT_GAIN = 5.0
"""A word's context seldom adds more nats than this to its unigram. Both are set by judgement."""


@unmanaged
def advance(beam: Beam, frames: Frames, tokens: TokenTable, knowledge: Knowledge) -> bool:
    """Fills `arcs` and `steps` anew, until they are full. Returns whether the lattice has its last node."""
    tally, room = beam.tally[0], len(beam.arcs) - len(beam.arrivals)
    tally["earlier_steps"] += tally["steps"]
    tally["arcs"] = tally["steps"] = 0
    while max(tally["arcs"], tally["steps"]) <= room:
        frame = tally["frame"]
        if frame == len(frames.offsets) - 1:
            _finish(beam, knowledge)
            return True
        first, stop = frames.offsets[frame], frames.offsets[frame + 1]
        held = frames.tokens[frames.offsets[frame - 1]] if frame else BLANK
        greedy = BLANK if frames.tokens[first] == held else frames.tokens[first]
        tally["candidates"] = tally["arrivals"] = 0
        tally["floor"] = -math.inf
        buckets = beam.candidate_buckets[: clear(beam.candidate_buckets, tally["live"] * (stop - first + 1))]
        best = _stay(beam, buckets, frames, tokens, greedy == BLANK)
        for place in range(first, stop):
            token, log = frames.tokens[place], frames.logs[place]
            if token == BLANK:
                continue
            if token == greedy or best + log + _allowance(tokens, token, knowledge) > tally["floor"]:
                _extend(beam, buckets, token, log, token == greedy, tokens, knowledge)
        _prune(beam)
        tally["frame"] += 1
    return False


@inlined
def _stay(beam: Beam, buckets: Ints, frames: Frames, tokens: TokenTable, is_greedy: bool) -> float:
    """Offers each prefix as it is, for a blank or its last token again. Returns the best rank before that."""
    tally, best, worst = beam.tally[0], -math.inf, math.inf
    frame = tally["frame"]
    blank = _log_of(frames, frame, BLANK)
    for index in range(tally["live"]):
        prefix = _copied(beam, index)
        best = max(best, _rank(prefix))
        prefix["blank"] = prefix["acoustic"] + blank
        prefix["held"] += _log_of(frames, frame, prefix["last"])
        prefix["acoustic"] = log_sum(prefix["blank"], prefix["held"])
        prefix["is_greedy"] &= is_greedy
        if prefix["held"] > prefix["blank"] and not is_delimiter(tokens, prefix["last"]):
            prefix["end"] = frame + 1
        worst = min(worst, _rank(prefix))
        _offer(beam, buckets)
    if tally["live"] >= beam.width:
        tally["floor"] = max(tally["floor"], worst - _SLACK)
    return best


@inlined
def _allowance(tokens: TokenTable, token: int, knowledge: Knowledge) -> float:
    """How much a prefix's outlook may be expected to rise with this token."""
    return _SLACK + (_CONTEXT_GAIN * knowledge.language_weight if tokens.opens[token] else 0.0)


@inlined
def _extend(
    beam: Beam,
    buckets: Ints,
    token: int,
    log: float,
    is_greedy: bool,
    tokens: TokenTable,
    knowledge: Knowledge,
) -> None:
    """Offers each prefix with one more token."""
    tally = beam.tally[0]
    first_arrival, ends_word = tally["arrivals"], is_delimiter(tokens, token)
    allowance = _allowance(tokens, token, knowledge)
    for index in range(tally["live"]):
        parent = beam.live[index]
        acoustic = parent["blank"] if parent["last"] == token else parent["acoustic"]
        stays_greedy = is_greedy and parent["is_greedy"]
        if acoustic + log + parent["outlook"] + allowance <= tally["floor"] and not stays_greedy:
            continue
        if ends_word or begins_word(tokens, parent["last"], token):
            close(parent, knowledge)
        if not ends_word and begins_word(tokens, parent["last"], token):
            arrive(beam, first_arrival, index, acoustic, stays_greedy)
            continue
        prefix = _copied(beam, index)
        if ends_word:
            prefix["outlook"] = outlook_after(prefix, knowledge)
        else:
            spell(prefix, token, tokens, knowledge)
            prefix["end"] = tally["frame"] + 1
        _emit(prefix, token, acoustic + log, stays_greedy)
        _offer(beam, buckets)
    for group in range(meet(beam, first_arrival, False)):
        leader = beam.arrivals[beam.leaders[group]]
        prefix = _copied(beam, leader["prefix"])
        begin_word(prefix)
        spell(prefix, token, tokens, knowledge)
        prefix["arrivals"], prefix["node_acoustic"] = beam.leaders[group], leader["acoustic"]
        prefix["end"] = tally["frame"] + 1
        _emit(prefix, token, leader["acoustic"] + log, leader["leads_greedy"])
        _offer(beam, buckets)


@inlined
def _finish(beam: Beam, knowledge: Knowledge) -> None:
    beam.tally[0]["arrivals"] = 0
    for index in range(beam.tally[0]["live"]):
        prefix = beam.live[index]
        close(prefix, knowledge)
        prefix["language"] += ending(prefix, knowledge, beam.ngram)
        arrive(beam, 0, index, prefix["acoustic"], prefix["is_greedy"])
    meet(beam, 0, True)
    add_node(beam, beam.leaders[0])


@inlined
def _offer(beam: Beam, buckets: Ints) -> None:
    """Takes in the record after the last candidate. Of two alike, the likelier gives the times and node."""
    tally = beam.tally[0]
    count = tally["candidates"]
    offered = beam.candidates[count]
    if _rank(offered) <= tally["floor"] and not offered["is_greedy"]:
        return
    place = find_or_add(beam.candidate_keys, buckets, count, identity(offered))
    kept = beam.candidates[place]
    if place == count:
        tally["candidates"] += 1
    else:
        blank, held = log_sum(kept["blank"], offered["blank"]), log_sum(kept["held"], offered["held"])
        if offered["is_greedy"] or (offered["acoustic"] > kept["acoustic"] and not kept["is_greedy"]):
            beam.candidates[place] = offered
        kept["blank"], kept["held"], kept["acoustic"] = blank, held, log_sum(blank, held)
    tally["floor"] = max(tally["floor"], _rank(kept) - beam.margin)


@inlined
def _prune(beam: Beam) -> None:
    """The best candidates live on. Only they leave their nodes and tokens on record."""
    tally = beam.tally[0]
    count, least = tally["candidates"], tally["floor"]
    if count > beam.width:
        for index in range(count):
            beam.ranks[index] = _rank(beam.candidates[index])
        least = max(least, nth_highest(beam.ranks[:count], beam.width - 1))
    ties = beam.width
    for index in range(count):
        ties -= _rank(beam.candidates[index]) > least
    size = 0
    for index in range(count):
        prefix = beam.candidates[index]
        if _rank(prefix) == least and ties > 0:
            ties -= 1
        elif _rank(prefix) <= least and not prefix["is_greedy"]:
            continue
        if prefix["arrivals"] != MISSING:
            prefix["node"], prefix["arrivals"] = add_node(beam, prefix["arrivals"]), MISSING
        if prefix["is_new"]:
            step = beam.steps[tally["steps"]]
            step["before"], step["token"] = prefix["trail"], prefix["last"]
            prefix["trail"], prefix["is_new"] = tally["earlier_steps"] + tally["steps"], False
            tally["steps"] += 1
        beam.candidates[size] = prefix
        size += 1
    for index in range(size):
        beam.live[index] = beam.candidates[index]
    tally["live"] = size


@inlined
def _copied(beam: Beam, index: int) -> Prefix:
    """A copy of a live prefix, in the place from which `_offer` takes it."""
    beam.candidates[beam.tally[0]["candidates"]] = beam.live[index]
    return beam.candidates[beam.tally[0]["candidates"]]


@inlined
def _emit(prefix: Prefix, token: int, acoustic: float, is_greedy: bool) -> None:
    prefix["last"], prefix["is_greedy"] = token, is_greedy
    prefix["blank"], prefix["held"], prefix["acoustic"] = -math.inf, acoustic, acoustic


@inlined
def _rank(prefix: Prefix) -> float:
    rank: float = prefix["acoustic"] + prefix["outlook"]
    return rank


@inlined
def _log_of(frames: Frames, frame: int, token: int) -> float:
    for place in range(frames.offsets[frame], frames.offsets[frame + 1]):
        if frames.tokens[place] == token:
            return float(frames.logs[place])
    return -math.inf
