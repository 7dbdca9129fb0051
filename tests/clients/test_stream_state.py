"""The state of a stream, with the workers' own code in place of each gateway."""

import math
from collections import deque

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client import (
    Failure,
    NotFoundError,
    SecondPassError,
    Stretch,
    Turn,
    _backup,
    _channels,
    from_nbest,
    from_words,
)
from secondpass_client._requests import config_message, turn_message
from secondpass_client._results import read_outcome
from secondpass_client._retries import Peer, Retries
from secondpass_client._streams import WINDOW_BYTES, WINDOW_TURNS, NotDecodedError, StreamState
from secondpass_client.local import LocalClient, _split

LOCAL = LocalClient()
BOTH = {"steps": "rerank,merge", "profile": "pocketsphinx"}
BAD = from_words([{"word": "hi", "confidence": 7}])
SPEECH = [from_nbest([("play some chairs", 0), ("play some jazz", -0.1)]), "jazz", "call mum now", BAD]


def new_state(options):
    return StreamState(config_message(options), Retries(Peer("here", math.inf, was_reached=True)))


def essence(outcome):
    outcome = read_outcome(outcome) if isinstance(outcome, pb.Outcome) else outcome
    return outcome.to_dict(), getattr(outcome, "context", None)


class Call:
    """Answers each conversation in order, and the conversations in any."""

    def __init__(self, options):
        self._decode, self._count, self.lines = LOCAL._open(*_split(options)), 0, {}

    def write(self, request):
        turn = pb.StreamingDecodeRequest.FromString(request).turn
        self._count += 1
        line = self.lines.setdefault(turn.conversation, deque())
        line.append(pb.StreamingDecodeResponse(turn_number=self._count, outcome=self._decode(turn)))

    def read(self, choice):
        name = sorted(self.lines)[choice % len(self.lines)]
        response = self.lines[name].popleft()
        if not self.lines[name]:
            del self.lines[name]
        return response


def run(turns, options, events):
    """Play the events, and then let the stream finish in peace."""
    state, call, waiting, outcomes = new_state(options), Call(options), deque(turns), []
    for event in [*events, *["send", 0] * 2 * len(turns)]:
        if event == "break":
            state.end_call("UNAVAILABLE", "Socket closed")
            call = Call(options)
        elif event == "send":
            if waiting:
                state.admit(turn_message(waiting.popleft()))
            while state.can_send:
                if request := state.send():
                    call.write(request)
        elif call.lines:
            state.receive(call.read(event))
        while state.can_release:
            outcomes.append(essence(state.release()))
    return outcomes


@st.composite
def dialogues(draw):
    turns, rarely = [], st.sampled_from([False] * 7 + [True])
    names = draw(st.sampled_from([["a"], ["a", "b"], [None], ["a", None]]))
    for number in range(draw(st.integers(2, 16))):
        name = draw(st.sampled_from(names))
        earlier = [turn.id for turn in turns if turn.conversation == name]
        clarifies = draw(st.none() | st.sampled_from(earlier)) if earlier else None
        turn = Turn(
            draw(st.sampled_from(SPEECH)),
            id=draw(st.sampled_from(earlier)) if name and earlier and draw(rarely) else f"t{number}",
            conversation=name,
            clarifies=clarifies,
            error=Stretch(first_word=0, last_word=0) if clarifies and draw(st.booleans()) else None,
            hints=["chairs"] if draw(rarely) else (),
            partial=draw(rarely),
            ends_conversation=bool(name) and draw(rarely),
            context=LOCAL.decode(Turn("jazz", conversation="x"), **BOTH).context if draw(rarely) else None,
        )
        turns.append(turn)
    return turns


MOVES = [["send"], ["send", 0], ["send", "send", "send"], [0], [1], ["break"], ["send", 0, "break"]]


@settings(max_examples=200)
@given(
    dialogues(),
    st.sampled_from([BOTH, BOTH | {"steps": "rerank"}, {"steps": "merge"}]),
    st.lists(st.sampled_from(MOVES), min_size=6, max_size=30),
)
def test_breaks_at_any_point_change_no_outcome(turns, options, moves):
    events = [event for move in moves for event in move]
    assert run(turns, options, events) == [essence(each) for each in LOCAL.stream(turns, **options)]


def test_the_longest_silent_conversations_are_forgotten(monkeypatch):
    monkeypatch.setattr(_backup, "MAX_BYTES", 10_000)
    turns = [Turn("play some chairs", id="t", conversation=str(number)) for number in range(20)]
    turns += [Turn("jazz", conversation=name, clarifies="t") for name in ("0", "19")]
    (oldest, _), (newest, _) = run(turns, BOTH, ["send", 0] * 20 + ["break"])[-2:]
    assert (oldest["error"]["code"], "jazz" in newest["text"]) == ("NOT_FOUND", True)


def test_a_turn_that_outgrows_the_limit_with_its_original_fails_alone(monkeypatch):
    monkeypatch.setattr(_channels, "MAX_MESSAGE_BYTES", 300)
    turns = [Turn("word " * 40, id="t"), Turn("word " * 40, clarifies="t"), Turn("hello")]
    _, (refused, _), (last, _) = run(turns, {"steps": "merge"}, ["send", 0, "break"])
    assert (refused["error"]["code"], last["text"]) == ("RESOURCE_EXHAUSTED", "hello")


@pytest.mark.parametrize(
    ("text", "count"), [("hi", WINDOW_TURNS), ("x" * (WINDOW_BYTES // 4), 4)], ids=["n", "MB"]
)
def test_the_window_is_bounded_in_turns_and_in_bytes(text, count):
    state = new_state({})
    for _ in range(count):
        assert state.has_room
        state.admit(turn_message(text))
    state.send()
    state.receive(pb.StreamingDecodeResponse(turn_number=1))
    assert not state.has_room
    state.release()
    assert state.has_room


def test_a_turn_that_was_not_decoded_or_not_answered_is_sent_again():
    state = new_state({})
    state.admit(turn_message("hello"))
    state.is_input_over = True
    request = state.send()
    with pytest.raises(NotDecodedError):
        state.receive(pb.StreamingDecodeResponse(turn_number=1, outcome={"error": {"code": 14}}))
    for status in ("UNAVAILABLE", "OK"):
        assert state.end_call(status, "") > 0
        assert (state.can_release, state.send()) == (False, request)
    state.receive(pb.StreamingDecodeResponse(turn_number=1))
    assert state.end_call("OK", "") is None
    assert not isinstance(state.release(), Failure)


def test_a_refusal_that_a_proxy_hid_is_found_by_a_call_with_no_turns():
    state = new_state({})
    state.admit(turn_message("hello"))
    request = state.send()
    state.end_call("CANCELLED", "Received RST_STREAM with error code 8")
    assert (state.can_send, state.is_all_sent, state.is_all_answered) == (False, True, False)
    assert (state.end_call("OK", ""), state.can_send, state.send()) == (0, True, request)
    state.end_call("UNKNOWN", "Stream removed (Data frame with END_STREAM flag received)")
    with pytest.raises(NotFoundError):
        state.end_call("NOT_FOUND", "there is no profile 'nope'")


def test_a_gateways_own_internal_error_is_not_tried_again():
    with pytest.raises(SecondPassError, match="a bug"):
        Retries(Peer("here", 30, was_reached=True)).pause_after("INTERNAL", "a bug in secondpass: KeyError")
