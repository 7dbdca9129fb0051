"""Results show text as the recognizer printed it."""

import json

import pytest

from secondpass_algorithms.base.spacing import split_text
from secondpass_algorithms.formats import scan
from secondpass_client import Clarification, Stretch, Turn, from_file, from_nbest, from_network, from_words
from secondpass_client.local import LocalClient
from secondpass_workers.lattices import to_recognition

PRINTED = [
    "Two  spaces.   Then three,\tand a tab.",
    "Il coûte 5\u00a0€\u202f! Vraiment ?",
    "我用 iPhone 给Anna打电话，她说：“好的。”",
    "「はい」と言った。\u3000それだけ。",
    "วันนี้อากาศดีมาก เราไปเดินเล่นกันเถอะ",
    "今天 天气 很 好",
    "오늘 날씨가 좋네요.",
]


@pytest.fixture(scope="module")
def client():
    return LocalClient()


def rebuilt(words):
    spaces = [" " if word.space_before is None else word.space_before for word in words]
    return words[0].word + "".join(space + word.word for space, word in zip(spaces[1:], words[1:]))


def timed(words):
    return [{"word": word, "start": at, "end": at + 1, "confidence": 0.1} for at, word in enumerate(words)]


def whisper_file(folder, text, words):
    path = folder / "a.json"
    path.write_text(json.dumps({"segments": [{"start": 0, "end": 9, "text": text, "words": timed(words)}]}))
    return path


@pytest.mark.parametrize("text", PRINTED)
def test_every_form_comes_back_byte_for_byte(client, tmp_path, text):
    path = whisper_file(tmp_path, f" {text}", split_text(text))
    for speech in (
        text,
        from_nbest([(text, 0), ("other", -9)]),
        from_words(timed(split_text(text)), text=text),
        from_file(path),
        to_recognition(next(iter(scan(path))).load().lattice),
    ):
        result = client.decode(speech, alternatives=1, doubt_threshold=1.0)
        assert result.text == rebuilt(result.words) == result.alternatives[0].text == text
        assert all(doubt.text in text for doubt in result.doubts)
    assert client.decode({"a": text, "b": text}, steps="combine").text == text


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ("我 用 iPhone 打 电话 。", "我用iPhone打电话。"),
        ("วันนี้ อากาศ ดี", "วันนี้อากาศดี"),
        ("오늘 날씨", "오늘 날씨"),
        ("the word 你好 means hello", "the word 你好 means hello"),
    ],
)
def test_without_a_printed_string_each_script_is_spaced_as_usual(client, words, text):
    assert client.decode(from_network({"words": {word: 0.9}} for word in words.split())).text == text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("他说：“好。”OK，Bye", "他|说：|“好。”|OK，|Bye"),
        ("「はい」3.5円", "「は|い」|3.5|円"),
        ("น้ำดี", "น้ำ|ดี"),
        ("今天 天气 好", "今天|天气|好"),
    ],
)
def test_only_undivided_text_is_split_by_character(text, words):
    assert split_text(text) == words.split("|")


def test_a_long_run_of_marks_is_split_in_linear_time():
    marks = "(" * 300_000 + "!"
    assert split_text(f"我{marks}你") == [f"我{marks}", "你"]


def test_the_recognizers_own_words_take_its_transcripts_punctuation(client, tmp_path):
    result = client.decode(whisper_file(tmp_path, "今天下雨，明天 OK。", ["今天", "下雨", "明天", "ok"]))
    assert result.text == "今天下雨，明天 OK。"
    assert [(word.word, word.start) for word in result.words] == [
        ("今天", 0),
        ("下雨，", 1),
        ("明天", 2),
        ("OK。", 3),
    ]


def test_each_hypothesis_keeps_its_own_spacing(client):
    texts = ["Quoi\u00a0? Non.", "quoi  ? Nom"]
    assert [each.text for each in client.decode(from_nbest(texts), alternatives=2).alternatives] == texts


def test_a_hint_takes_the_punctuation_and_spacing_of_its_place(client):
    text = "Ask  jon smyth,\u00a0please."
    result = client.decode(text, hints=["John Smith"], alternatives=1)
    assert result.text == result.alternatives[0].text == "Ask  John Smith,\u00a0please."


@pytest.mark.parametrize(
    ("heard", "hint", "printed"),
    [
        ("Ask jon smyth's aunt.", "John Smith", "Ask John Smith's aunt."),
        ("Ask John Smith’s aunt.", "John Smith", "Ask John Smith’s aunt."),
        ("Ask Tom Jones's aunt.", "Tom Jones", "Ask Tom Jones's aunt."),
        ("Ask Tom joan's today.", "Tom Jones", "Ask Tom Jones today."),
    ],
)
def test_a_hint_keeps_a_possessive(client, heard, hint, printed):
    assert client.decode(heard, hints={hint: 8}).text == printed


def test_a_chinese_hint_chooses_among_hypotheses_and_guesses_no_sounds(client):
    heard = from_nbest([("请给章伟打电话。", 0), ("请给张伟打电话。", -0.5)])
    assert client.decode(heard, hints=["张伟"]).text == "请给张伟打电话。"
    assert client.decode("请张开手。", hints={"张伟": 20}).text == "请张开手。"


@pytest.mark.parametrize(
    ("heard", "first", "last", "answer", "repaired"),
    [
        ("Book a table for sorrow, please.", 4, 4, "Tomorrow.", "Book a table for tomorrow, please."),
        ("Clay some jazz!", 0, 0, "play", "Play some jazz!"),
        ("我要去北经。", 3, 4, "北京", "我要去北京。"),
    ],
)
def test_an_answer_is_printed_for_its_place(client, heard, first, last, answer, repaired):
    error = Stretch(first_word=first, last_word=last, heard=heard)
    assert (
        client.decode(Turn(heard, clarifications=[Clarification(answer, error=error)]), steps="merge").text
        == repaired
    )
