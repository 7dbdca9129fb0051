from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.base.spacing import width
from secondpass_cli.captions import caption_lines, cues_of
from secondpass_client import Word


def cues(words):
    return cues_of(SimpleNamespace(words=words))


def spoken(words, **fields):
    return [Word(word=word, start=at / 10, end=(at + 1) / 10, **fields) for at, word in enumerate(words)]


def seconds(clock):
    hours, minutes, rest = clock.split(":")
    return 3600 * int(hours) + 60 * int(minutes) + float(rest)


def test_cues_end_with_sentences():
    words = spoken(["See", "Mrs.", "Oak.", "Quoi", "?", "ठीक।", "Bye"])
    assert [text for _, _, text in cues(words)] == ["See Mrs. Oak.", "Quoi ?", "ठीक।", "Bye"]


def test_wide_characters_count_twice():
    texts = [text for _, _, text in cues(spoken("雨" * 45, space_before=""))]
    assert texts == ["雨" * 21 + "\n" + "雨" * 21, "雨" * 3]


def test_thai_breaks_between_phrases():
    words = spoken("ก" * 60, space_before="")
    words[30] = Word(word="ก", start=3.0, end=3.1)
    assert cues(words)[0][2] == "ก" * 30 + "\n" + "ก" * 30


def test_only_kept_words_are_shown():
    words = [Word(word=word, start=0, end=1, kept=word == "go") for word in ("Well,", "go", "then.")]
    assert cues(words) == [(0, 1, "go")]


TIMES = st.none() | st.floats(0, 40)
WORDS = st.builds(
    Word,
    word=st.sampled_from(["a", "end.", "?", "x" * 41, "y" * 130, "雨", "雪" * 30]),
    start=TIMES,
    end=TIMES,
    space_before=st.sampled_from([None, "", "\u00a0", "\n\n", " \n "]),
)


@given(st.lists(WORDS, max_size=30))
def test_every_cue_keeps_to_the_limits_and_no_text_is_lost(words):
    words = [*words, Word(word="last", start=41, end=99)]
    found = cues(words)
    assert "".join("".join(text.split()) for _, _, text in found) == "".join(word.word for word in words)
    for block in "\n".join(caption_lines(found, is_vtt=True)).strip().split("\n\n")[1:]:
        _, times, *lines = block.split("\n")
        start, end = map(seconds, times.split(" --> "))
        assert 0 < round(end - start, 3) <= 7
        assert 1 <= len(lines) <= 2
        assert max(map(width, lines)) <= 42
