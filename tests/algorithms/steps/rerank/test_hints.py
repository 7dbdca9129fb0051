import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.lattice import (
    Hypothesis,
    NetworkSlot,
    TimedWord,
    best_path,
    from_nbest,
    from_network,
    from_text,
    from_words,
    split_words,
)
from secondpass_algorithms.profiles import SHIPPED, ModelKey, read_profile
from secondpass_algorithms.steps.rerank.hints import HintDecision, HintSet, StoredHints, apply_hints, boosting
from secondpass_algorithms.steps.rerank.hints.choosing import Replacement, best_apart
from secondpass_algorithms.text.hints import Hint
from tests.lattices import all_paths, lattices, path_words, scores, weighted_strings

phrases = st.lists(st.sampled_from("ab"), min_size=1, max_size=3).map(" ".join)
boost_tables = st.dictionaries(phrases, scores.map(lambda score: score + 1.5), max_size=5)
DECISION = HintDecision.from_stored(read_profile(SHIPPED / "generic").models[ModelKey(HintDecision.kind)])


def hinted(lattice, *tables, decision=DECISION, **options):
    sets = [HintSet.of([Hint(*pair) for pair in table.items()]) for table in tables]
    return apply_hints(lattice, sets, decision, **options)


def text_of(lattice):
    return " ".join(lattice.spell(best_path(lattice)))


def along_best(lattice, column):
    return getattr(lattice, column)[lattice.spoken(best_path(lattice))].tolist()


def nbest(*pairs):
    return from_nbest([Hypothesis(split_words(text), math.log(probability)) for text, probability in pairs])


def occurrences(words, table):
    spans = [(first, stop) for stop in range(len(words) + 1) for first in range(stop)]
    return [(*span, table[phrase]) for span in spans if (phrase := " ".join(words[slice(*span)])) in table]


@given(lattices(words=["", "a", "b"]), boost_tables, boost_tables)
def test_a_path_earns_the_boost_of_every_whole_phrase(lattice, stream, turn):
    result, table = hinted(lattice, stream, turn, decision=None), stream | turn
    if lattice.is_one_path:
        assert result is lattice
        return
    assert weighted_strings(result) == sorted(
        (words, score + sum(boost for *_, boost in occurrences(words, table)))
        for words, score in weighted_strings(lattice)
    )
    for path in all_paths(result):
        arcs = result.spoken(np.array(path, np.int32))
        for first, stop, boost in occurrences(path_words(result, path), table):
            assert boost <= 0 or np.isfinite(result.ceiling[arcs[first:stop]]).all()


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(1, 3), st.integers(1, 9)), max_size=6))
def test_the_replacements_are_the_best_that_do_not_overlap(spans):
    candidates = [Replacement(first, first + size, (), gain) for first, size, gain in spans]

    def most(begin):
        return max((each.gain + most(each.stop) for each in candidates if each.first >= begin), default=0)

    chosen = best_apart(candidates)
    assert sum(each.gain for each in chosen) == most(0)
    assert all(chosen[index - 1].stop <= chosen[index].first for index in range(1, len(chosen)))


def test_a_lattice_that_no_hint_fits_is_returned_as_it_is():
    lattice = nbest(("play some chairs", 0.6), ("play some jazz", 0.4))
    for table in ({}, {"jazz festival": 9.0}, {"...": None}, {"jazz": 0.0}):
        assert hinted(lattice, table) is lattice
    silence = from_text("")
    assert hinted(silence, {"jazz": None}) is silence


def test_a_boost_does_not_pass_for_confidence():
    lattice = nbest(("play some chairs", 0.9), ("play Some , jazz!", 0.1))
    result = hinted(lattice, {"SOME jazz": 5.0}, decision=None)
    assert text_of(result) == "play Some , jazz!"
    assert along_best(result, "ceiling") == pytest.approx([math.nan, 1.0, math.nan, 0.1], nan_ok=True)


def test_the_rival_of_a_discouraged_word_stays_doubtful():
    result = hinted(nbest(("play chairs", 0.9), ("play jazz", 0.1)), {"chairs": -5.0})
    assert text_of(result) == "play jazz"
    assert along_best(result, "ceiling") == pytest.approx([math.nan, 0.1], nan_ok=True)


def test_over_budget_no_path_is_lost(monkeypatch):
    monkeypatch.setattr(boosting, "SPARE_ARCS", 0)
    lattice = from_network([NetworkSlot([("a", 0.5), ("b", 0.5)])] * 6)
    table = {" ".join(words): 1.0 for words, _ in weighted_strings(lattice)}
    result = hinted(lattice, table, decision=None)
    assert result.arc_count <= 2 * lattice.arc_count
    assert [words for words, _ in weighted_strings(result)] == [
        words for words, _ in weighted_strings(lattice)
    ]


def test_plain_text_takes_a_near_homophone_and_gains_no_confidence():
    result = hinted(from_text("call jon smyth and cathryn"), {"John Smith": None, "Kathryn": None})
    assert text_of(result) == "call John Smith and Kathryn"
    assert result.is_one_path
    assert not result.scored
    assert result.confidence is None
    assert [ceiling < 1 for ceiling in along_best(result, "ceiling")] == [False, True, True, False, True]


def test_a_sound_alike_crosses_word_boundaries_and_keeps_times_and_origin():
    words = [TimedWord("call", 0, 1, 0.9), TimedWord("anna", 1, 2, 0.4), TimedWord("bell", 2.5, 3, 0.3)]
    lattice = replace(from_words(words), origin=np.array([0, 1, 1], np.int32))
    result = hinted(lattice, {"Annabelle": None})
    assert text_of(result) == "call Annabelle"
    assert [along_best(result, name) for name in ("start", "end", "origin")] == [[0, 1], [1, 3], [0, 1]]
    assert along_best(result, "confidence")[0] == 0.9


def test_a_sound_alike_joins_a_network_as_a_rival_and_a_sure_word_stays_sure():
    lattice = from_network([NetworkSlot([("john", 1.0)]), NetworkSlot([("smyth", 0.6), ("myth", 0.4)])])
    result = hinted(lattice, {"John Smith": None})
    assert text_of(result) == "John Smith"
    sure, guessed = along_best(result, "ceiling")
    assert sure == pytest.approx(1.0)
    assert guessed < 1
    assert set(weighted_strings(lattice)) < set(weighted_strings(result))


def test_what_is_certain_discouraged_or_itself_a_hint_is_not_replaced():
    certain = from_words([TimedWord("cathryn", confidence=1.0)])
    assert hinted(certain, {"Kathryn": 20.0}) is certain
    text = from_text("call cathryn")
    assert hinted(text, {"Kathryn": None}, {"kathryn": -1.0}) is text
    assert text_of(hinted(text, {"Kathryn": None, "Cathryn": None})) == "call Cathryn"
    assert hinted(text, {"Bartholomew": 50.0}) is text


EAGER = replace(DECISION, offset=DECISION.offset + 100)


@pytest.mark.parametrize(
    ("heard", "hint", "meant"),
    [
        ("we tried sir tra lean last year", "sertraline", "we tried sertraline last year"),
        ("that is jon smyth's desk", "John Smith", "that is John Smith's desk"),
        ("we sold two cromebooks today", "Chromebook", "we sold two Chromebooks today"),
        ("ask cathryn—she knows", "Kathryn", "ask Kathryn—she knows"),
        ("a cubernetes-based setup", "Kubernetes", "a Kubernetes-based setup"),
        ("we run on kubernetes", "Kubernetes", "we run on Kubernetes"),
        ("ask Priya", "priya", "ask Priya"),
        ("please wait in the hall", "Haul", "please wait in the hall"),
        ("the bridge is made of steel", "Steele", "the bridge is made of steel"),
        ("i ate an orange", "Orange", "i ate an orange"),
    ],
)
def test_hints_mend_names_and_leave_right_words(heard, hint, meant):
    assert text_of(hinted(from_text(heard), {hint: None})) == meant


@pytest.mark.parametrize(
    ("heard", "hint", "is_kept"),
    [
        ("A zephyr stirred the curtains", "Zephyr", True),
        ("The kestrel hovered over the field", "Kestrel", True),
        ("a zephyr stirred the curtains", "Zephyr", False),  # With no capitals, small letters say nothing.
        ("We run on kubernetes", "Kubernetes", False),
    ],
)
def test_a_rare_word_that_was_not_written_as_a_name_stays(heard, hint, is_kept):
    assert (text_of(hinted(from_text(heard), {hint: None})) == heard) == is_kept


@pytest.mark.parametrize(
    ("heard", "hint"),
    [("gate fifteen", "Gate 50"), ("vitamin b6", "vitamin B12"), ("highway sixty six", "Highway 60")],
)
def test_a_number_never_becomes_another(heard, hint):
    assert text_of(hinted(from_text(heard), {hint: 50.0}, decision=EAGER)) == heard


def test_a_sounds_like_spelling_survives_storage_and_gives_the_phrase():
    stored = StoredHints.of((Hint("Xiomara"), Hint("Caoimhe", None, ("kwee va",)))).to_stored()
    hints = StoredHints.from_stored(stored).prepared
    assert text_of(apply_hints(from_text("please call queeva"), [hints], DECISION)) == "please call Caoimhe"
    with pytest.raises(ValueError, match="disagree"):
        StoredHints.from_stored(stored.with_arrays(lengths=np.array([1, 1, 1])))


def test_a_doubtful_hint_can_stay_as_a_rival_for_a_stronger_judge():
    unsure = replace(DECISION, output=0 * DECISION.output, offset=-1.0)
    text = from_text("call cathryn")
    assert hinted(text, {"Kathryn": None}, decision=unsure) is text
    result = hinted(text, {"Kathryn": None}, decision=unsure, keep_doubtful=True)
    assert dict(weighted_strings(result)) == {("call", "cathryn"): 0, ("call", "Kathryn"): -1}
