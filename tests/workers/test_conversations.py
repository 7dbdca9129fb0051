import pytest

from secondpass._conversations import KEPT_ANSWER_IDS, KEPT_TURNS
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.base.errors import NotFoundError
from secondpass_algorithms.steps.request import Request
from secondpass_workers.conversations import Conversations, Memory

LONG = "a" * 10_000


def store_in(memory):
    return Conversations(Request.of("merge"), memory)


@pytest.fixture
def store():
    return store_in(Memory())


def send(store, turn_id, text="words", fails=False, **fields):
    """Gives the turn as a worker would get it."""
    turn = pb.Turn(id=turn_id, recognition=pb.Recognition(text=text), **fields)
    key = store.place(turn)
    turn = store.complete(key, turn)
    outcome = (
        pb.Outcome(error=pb.Error(code=3))
        if fails
        else pb.Outcome(result=pb.Result(words=[pb.Word(word="heard")]))
    )
    store.record(key, turn, outcome)
    return turn


def kept(store, names, conversation=""):
    found = []
    for name in names:
        turn = pb.Turn(clarifies=name, conversation=conversation)
        try:
            store.complete(store.place(turn), turn)
        except NotFoundError:
            continue
        found.append(name)
    return found


def test_a_conversation_keeps_its_last_turns(store):
    names = [f"t{number}" for number in range(KEPT_TURNS + 2)]
    for name in names:
        send(store, name, conversation="call")
    send(store, "answer", conversation="call", clarifies=names[-1])  # It takes no place of its own.
    assert kept(store, names, "call") == names[2:]


def test_the_longest_silent_are_forgotten_first():
    store = store_in(Memory(max_count=4))
    for name in "abcd":
        send(store, name)
    send(store, "answer", clarifies="a")
    send(store, "e")
    assert kept(store, "abcde") == ["a", "c", "d", "e"]


def test_a_greedy_stream_forgets_only_its_own():
    memory = Memory(max_count=100)
    modest, greedy = store_in(memory), store_in(memory)
    send(modest, "a")
    for number in range(500):
        send(greedy, str(number))
    assert (kept(modest, "a"), kept(greedy, ["0", "499"])) == (["a"], ["499"])
    assert 90 < memory.count <= 100
    greedy.shrink_to(0)
    assert (memory.count, memory.size, memory.streams) == (1, modest.size, {modest})


def test_one_that_is_too_large_leaves_the_others():
    store = store_in(Memory(9_000))
    send(store, "a")
    send(store, "b", LONG)
    assert kept(store, "ab") == ["a"]


def test_ids_count_towards_the_limit():
    store = store_in(Memory(4 * 35_000))
    send(store, "t")
    for number in range(3):
        send(store, f"{number}{LONG}", clarifies="t", clarifications=[pb.Clarification()])
    assert kept(store, "t") == []


def test_ending_a_conversation_frees_its_memory():
    store = store_in(Memory(60_000))
    send(store, "a", LONG)
    for number in range(5):
        send(store, "t", LONG, conversation=f"call-{number}")
        send(store, "bye", fails=number % 2, conversation=f"call-{number}", ends_conversation=True)
        assert kept(store, ["t", "bye"], f"call-{number}") == []
    assert kept(store, "a") == ["a"]


def test_only_the_last_answers_ids_name_their_turns(store):
    for number in range(KEPT_ANSWER_IDS + 1):
        send(store, f"t{number}")
        send(store, f"a{number}", clarifies=f"t{number}")
    assert kept(store, ["a0", "t0", f"a{KEPT_ANSWER_IDS}"]) == ["t0", f"a{KEPT_ANSWER_IDS}"]


def test_a_failed_answer_is_not_kept(store):
    send(store, "t")
    send(store, "a", "bad", fails=True, clarifies="t")
    turn = send(store, "b", "good", clarifies="t", error=pb.Stretch(first_word=0, last_word=0))
    assert [(each.recognition.text, each.error.heard) for each in turn.clarifications] == [("good", "heard")]


@pytest.mark.parametrize("conversation", ["", "call"])
@pytest.mark.parametrize("reused", ["", "again"])
def test_an_answers_id_can_be_used_again_without_losing_its_original(store, conversation, reused):
    send(store, "t", "first", conversation=conversation)
    send(store, reused, conversation=conversation, clarifies="t")
    send(store, reused, "second", conversation=conversation)
    assert send(store, "x", conversation=conversation, clarifies="t").recognition.text == "first"
    if reused:
        assert send(store, "y", conversation=conversation, clarifies=reused).recognition.text == "second"
