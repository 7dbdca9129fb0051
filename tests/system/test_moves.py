"""A dialogue's next move, and the answers to its questions."""

import asyncio
from dataclasses import replace

import pytest

from secondpass_client import (
    AsyncClient,
    Client,
    Expect,
    InvalidArgumentError,
    Move,
    NotFoundError,
    Turn,
    Value,
    from_nbest,
    from_words,
)
from secondpass_client.local import LocalClient

CODE = Expect("code", pattern=r"[A-Z]{3}-\d{3}")


@pytest.fixture(scope="module")
def local():
    return LocalClient()


@pytest.fixture
def dialogue(local):
    return local.conversation()


def doubting(text):
    """Words in capitals are doubtful."""
    words = [{"word": word.lower(), "confidence": 0.05 if word.isupper() else 0.99} for word in text.split()]
    return from_words(words)


def with_value(result, text, confidence):
    return replace(result, value=Value(text=text, confidence=confidence, calibrated=True))


def play(dialogue, result, answers, **limits):
    """The kinds of the moves until one has no question, and the last result."""
    kinds, answers = [], iter(answers)
    while (move := dialogue.next_move(result, **limits)).question:
        kinds.append(move.kind)
        result = dialogue.clarify(result, next(answers), move=move)
    return [*kinds, move.kind], result


@pytest.mark.parametrize(
    ("confidence", "limits", "kind"),
    [
        (0.96, {}, "accept"),
        (0.96, {"error_rate": 0.01}, "confirm"),
        (1.0, {"error_rate": 0}, "confirm"),
        (0.1, {}, "ask"),
        (0.1, {"max_tries": 1}, "confirm"),
    ],
)
def test_the_move_follows_the_values_confidence(dialogue, confidence, limits, kind):
    result = with_value(dialogue.decode("k l m 4 8 2", expect=CODE), "KLM-482", confidence)
    assert dialogue.next_move(result, **limits).kind == kind


@pytest.mark.parametrize(
    ("expect", "text", "question"),
    [
        (CODE, "KLM-482", "Is that K, L, M, dash, 4, 8, 2?"),
        ("name", "Jo Li", "Is that Jo Li, spelled J, O; L, I?"),
        (Expect("date", order="dmy"), "1984-04-23", "Is that the 23rd of April 1984?"),
        ("date", "1984-12-11", "Is that December 11th, 1984?"),
        ("number", "-12.5", "Is that minus 12.5?"),
        ("number", "0161", "Is that 0, 1, 6, 1?"),
        ("email", "j.o@x.uk", "Is that J, dot, O, at, X, dot, U, K?"),
    ],
)
def test_a_value_is_read_back_as_a_voice_would_say_it(dialogue, expect, text, question):
    result = with_value(dialogue.decode("", expect=expect), text, 0.9)
    assert dialogue.next_move(result) == Move("confirm", question)


@pytest.mark.parametrize(
    "reply", ["Yes.", "um yeah that’s right, thanks", from_nbest(["correct", "collect"])]
)
def test_a_yes_accepts_the_value_unchanged(dialogue, reply):
    first = dialogue.decode("k l m 4 8 2", expect=CODE)
    assert play(dialogue, first, [reply], error_rate=0, max_tries=1) == (["confirm", "accept"], first)


@pytest.mark.parametrize("reply", ["", "yes but with an N", "that's not right", "what?", "it is " * 500])
def test_nothing_else_is_a_yes(dialogue, reply):
    first = dialogue.decode("k l m 4 8 2", expect=CODE)
    assert play(dialogue, first, [reply], error_rate=0, max_tries=1)[0] == ["confirm", "give-up"]


@pytest.mark.parametrize("answers", [["no", "k l n 4 8 2"], ["no, it's k l n 4 8 2"]])
def test_a_refused_value_never_comes_back(dialogue, answers):
    result = dialogue.decode(Turn("k l m 4 8 2", clarifications=["k l m 4 8 2"]), expect=CODE)
    for answer in answers:
        result = dialogue.clarify(result, answer, move=dialogue.next_move(result, error_rate=0))
    assert result.value.text == "KLN-482"
    assert "KLM-482" not in [each.text for each in result.value.alternatives]


@pytest.mark.parametrize(
    ("expect", "heard", "answers", "meant"),
    [
        ("number", "twelve", ["no, twenty"], "20"),
        ("number", "fifteen", ["no", "fifty"], "50"),
        ("code", "k 7 4", ["no, it's 7 4 9"], "749"),
    ],
)
def test_a_correction_is_not_spliced_with_what_it_corrects(dialogue, expect, heard, answers, meant):
    result = dialogue.decode(heard, expect=expect)
    for answer in answers:
        kind = "confirm" if answer.startswith("no") else "ask"
        result = dialogue.clarify(result, answer, move=Move(kind))
    assert result.value.text == meant


def test_tries_that_were_set_aside_are_still_spent(dialogue):
    first, answers = dialogue.decode("twelve", expect="number"), ["no, twenty", "no, ninety", "no"]
    assert play(dialogue, first, answers)[0] == ["confirm", "confirm", "confirm", "give-up"]


def test_only_a_calibrated_value_is_accepted_unconfirmed(dialogue):
    fitted, unfitted = dialogue.decode("May 3rd 1984", expect="date"), dialogue.decode("12", expect="number")
    assert min(fitted.value.confidence, unfitted.value.confidence) > 0.5
    moves = [dialogue.next_move(each, error_rate=0.5).kind for each in (fitted, unfitted)]
    assert moves == ["accept", "confirm"]


def test_every_hypothesis_of_a_first_try_counts_as_it_does_in_a_later_one(local):
    heard, other = from_nbest(["02051 962", "0205 1962", "02 05 19 62"]), "0206 1962"
    first, later = (
        local.decode(Turn(one, clarifications=[two], expect="date")).value
        for one, two in [(heard, other), (other, heard)]
    )
    assert (first.text, first.confidence) == (later.text, pytest.approx(later.confidence))


def test_a_turn_with_the_same_id_starts_afresh(dialogue):
    turn = Turn("k l m 4 8 2", id="code", expect=CODE)
    play(dialogue, dialogue.decode(turn), ["no"], error_rate=0, max_tries=1)
    assert dialogue.decode(turn).value.text == "KLM-482"


@pytest.mark.parametrize("expect", [None, "date"])
def test_silence_is_asked_about_until_the_tries_are_spent(dialogue, expect):
    assert play(dialogue, dialogue.decode("...", expect=expect), ["", ""])[0] == ["ask", "ask", "give-up"]


def test_the_answer_takes_the_place_of_silence(dialogue):
    kinds, result = play(dialogue, dialogue.decode(""), ["play some jazz", "yes"], error_rate=0)
    assert (kinds, result.text) == (["ask", "confirm", "accept"], "play some jazz")


@pytest.mark.parametrize("answer", ["no", "no, play it", "hmm", ""])
@pytest.mark.parametrize("expect", [None, CODE])
def test_every_dialogue_ends_within_the_services_limit(dialogue, expect, answer):
    first = dialogue.decode("k l m 4 8 2", expect=expect)
    assert play(dialogue, first, [answer] * 7, error_rate=0, max_tries=4)[0][-1] == "give-up"


@pytest.mark.parametrize(
    ("heard", "question", "about"),
    [
        ("please go and play some CHAIRS now", 'Sorry, what did you say after "and play some"?', "chairs"),
        ("CLAY some jazz", 'Sorry, what did you say before "some jazz"?', "clay"),
        ("CLAY SUM CHAIRS now", "Sorry, I didn't catch that. Could you say it again?", None),
        ("play some jazz", 'Did you say "play some jazz"?', None),
    ],
)
def test_a_question_is_about_the_doubtful_words(dialogue, heard, question, about):
    move = dialogue.next_move(dialogue.decode(doubting(heard)), error_rate=0)
    assert (move.question, move.doubt and move.doubt.text) == (question, about)


def test_a_sure_sentence_is_accepted_unless_it_seems_made_up_or_has_no_confidence(dialogue):
    sure = replace(dialogue.decode(doubting("play some CHAIRS")), confidence=0.99)
    assert dialogue.next_move(sure) == Move("accept")
    assert dialogue.next_move(replace(sure, doubts=(replace(sure.doubts[0], reason="loop"),))).kind == "ask"
    assert dialogue.next_move(replace(sure, confidence=None, doubts=())).kind == "confirm"


def test_all_three_clients_repair_and_confirm(server, dialogue):
    heard, answers = doubting("play some CHAIRS in the kitchen"), ["jazz", "yes"]
    expected = (["ask", "confirm", "accept"], "play some jazz in the kitchen")

    async def asynchronously():
        async with AsyncClient(server.address) as client:
            dialogue, kinds = client.conversation(), []
            result = await dialogue.decode(heard)
            for answer in answers:
                kinds.append((move := dialogue.next_move(result, error_rate=0)).kind)
                result = await dialogue.clarify(result, answer, move=move)
            return [*kinds, dialogue.next_move(result, error_rate=0).kind], result.text

    assert asyncio.run(asynchronously()) == expected
    with Client(server.address) as client:
        for each in (dialogue, client.conversation()):
            kinds, result = play(each, each.decode(heard), answers, error_rate=0)
            assert (kinds, result.text) == expected


def test_bad_arguments_are_refused_by_name(local, dialogue):
    result = dialogue.decode("hello")
    for name, value in [("error_rate", 5), ("error_rate", float("nan")), ("max_tries", 0), ("max_tries", 5)]:
        with pytest.raises(InvalidArgumentError, match=name):
            dialogue.next_move(result, **{name: value})
    with pytest.raises(TypeError, match="`move` must be a Move"):
        dialogue.clarify(result, "yes", move="confirm")
    with pytest.raises(NotFoundError):
        local.conversation().next_move(result)
