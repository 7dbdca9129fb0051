"""The JSON readers, on fixtures written from each producer's layout."""

import gzip
import json
import math
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats import responses, scan
from secondpass_algorithms.lattice import best_path, best_strings, forward_backward
from tests.algorithms.formats.reading import best_text, entries, failure, load, manifest, timed_words

LAMP_ON = [("Lamp", 0.0, 0.5), ("on.", 0.5, 1.0)]


def words(word, start, end, rating, spell=str, time=float, rate=float):
    return [
        {word: spell(text), start: time(first), end: time(last), rating: rate(confidence)}
        for (text, first, last), confidence in zip(LAMP_ON, (0.75, 0.5))
    ]


def bare(text):
    return text.lower().strip(".")


def google(*alternatives, **more):
    return {"results": [{"alternatives": list(alternatives), **more}]}


def google_words(text, first=0, **more):
    return [
        {"word": word, "startTime": f"{index}s", "endTime": f"{index + 1}s", **more}
        for index, word in enumerate(text.split(), first)
    ]


def deepgram(*channels, **more):
    return {"results": {"channels": [{"alternatives": each} for each in channels], **more}}


def azure(*rated):
    return {"RecognitionStatus": "Success", "NBest": [{"Confidence": c, "Display": t} for t, c in rated]}


def texts(content):
    return [best_text(entry.load().lattice) for entry in entries(content)]


def turns(content):
    loaded = [entry.load() for entry in entries(content)]
    return [(best_text(each.lattice), each.speaker, each.channel) for each in loaded]


def confidences(lattice):
    return lattice.confidence[lattice.spoken(best_path(lattice))].tolist()


def strings(lattice):
    return [" ".join(lattice.spell(path)) for path in best_strings(lattice, 9)]


SEGMENT = {"start": 0, "end": 1, "text": " Lamp on."}
FASTER = words("word", "start", "end", "probability", " {}".format)
V1 = google(
    {
        "transcript": "Lamp on.",
        "words": words("word", "startTime", "endTime", "confidence", bare, "{}s".format),
    }
)
V2 = google(
    {
        "transcript": "Lamp on.",
        "words": words("word", "startOffset", "endOffset", "confidence", str, "{}s".format),
    }
)
NODE = words(
    "word",
    "start_time",
    "end_time",
    "confidence",
    str,
    lambda t: {"seconds": str(int(t)), "nanos": t % 1 * 1e9},
)
RIVA = words("word", "start_time", "end_time", "confidence", str, lambda t: int(t * 1000), math.log)
ITEMS = [
    {
        "type": "pronunciation",
        "start_time": "0.0",
        "end_time": "0.5",
        "alternatives": [{"content": "Lamp", "confidence": "0.75"}],
    },
    {
        "type": "pronunciation",
        "start_time": "0.5",
        "end_time": "1.0",
        "alternatives": [{"content": "on", "confidence": "0.5"}],
    },
    {"type": "punctuation", "alternatives": [{"content": ".", "confidence": "0.0"}]},
]
EVENT = {
    "IsPartial": False,
    "Alternatives": [{"Items": words("Content", "StartTime", "EndTime", "Confidence")}],
}
TICKS = [
    {"Word": bare(w), "Offset": s * 1e7, "Duration": 5e6, "Confidence": 0.75 - s / 2} for w, s, _ in LAMP_ON
]
ISO = [
    {"word": bare(w), "offset": f"PT{s}S", "duration": "PT0.5S", "confidence": 0.75 - s / 2}
    for w, s, _ in LAMP_ON
]
FAST = [
    {"text": w, "offsetMilliseconds": s * 1000, "durationMilliseconds": 500, "confidence": 0.75 - s / 2}
    for w, s, _ in LAMP_ON
]
PHRASE = {
    "RecognitionStatus": "Success",
    "NBest": [{"Lexical": "lamp on", "Display": "Lamp on.", "Words": TICKS}],
}
NOVA = {"transcript": "Lamp on.", "words": words("word", "start", "end", "confidence", bare)}
TUPLES = {"transcript": "Lamp on. ", "timestamps": LAMP_ON, "word_confidence": [["Lamp", 0.75], ["on.", 0.5]]}
WATSON = {"result_index": 0, **google(TUPLES, final=True)}

DIALECTS = {
    "vosk": {"result": words("word", "start", "end", "conf"), "text": "Lamp on."},
    "whisper": {"text": " Lamp on.", "segments": [{"id": 0, **SEGMENT, "words": FASTER}]},
    "whisper segment": {"id": 1, "seek": 0, **SEGMENT, "words": FASTER},
    "whisper list": [{**SEGMENT, "words": FASTER}],
    "whisper timestamped": {"segments": [{**SEGMENT, "words": words("text", "start", "end", "confidence")}]},
    "whisper x": {
        "segments": [{**SEGMENT, "words": words("word", "start", "end", "score")}],
        "word_segments": [],
    },
    "whisper service": {
        "task": "transcribe",
        "language": "en",
        "duration": 1,
        "text": "Lamp on.",
        "words": FASTER,
    },
    "google v1": V1,
    "google operation": {"name": "7", "done": True, "response": V1},
    "google v2": V2,
    "google v2 batch": {"results": {"gs://b/a.wav": {"inlineResult": {"transcript": V2}}}},
    "google node": [google({"transcript": "Lamp on.", "words": NODE}), None],
    "riva": google({"transcript": "Lamp on. ", "confidence": -2.5, "words": RIVA}),
    "amazon": {"jobName": "j", "results": {"transcripts": [{"transcript": "Lamp on."}], "items": ITEMS}},
    "amazon segments": {"results": {"items": ITEMS, "audio_segments": [{"items": [0, 1, 2]}]}},
    "amazon event": {"TranscriptEvent": {"Transcript": {"Results": [EVENT]}}},
    "azure": {"Id": "a1", **PHRASE},
    "azure v2": {"AudioFileResults": [{"SegmentResults": [PHRASE]}]},
    "azure v3": {"recognizedPhrases": [{"nBest": [{"display": "Lamp on.", "words": ISO}]}]},
    "azure fast": {"combinedPhrases": [], "phrases": [{"text": "Lamp on.", "words": FAST}]},
    "deepgram": deepgram([NOVA]),
    "deepgram utterances": deepgram([NOVA], utterances=[NOVA]),
    "deepgram live": {"type": "Results", "is_final": True, "channel": {"alternatives": [NOVA]}},
    "watson": WATSON,
    "watson job": {"id": "j", "status": "completed", "results": [WATSON]},
}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_dialect_keeps_words_times_and_confidences(dialect, indent):
    content = json.dumps(DIALECTS[dialect], indent=indent)
    assert (
        next(each.name for each in responses.FORMATS if each.recognise(content.encode()))
        == dialect.split()[0]
    )
    (entry,) = entries(content)
    utterance = pickle.loads(pickle.dumps(entry.load))()
    assert (utterance.id, utterance.conversation) == ("sample", None)
    assert timed_words(utterance.lattice) == LAMP_ON
    assert confidences(utterance.lattice) == pytest.approx([0.75, 0.5])


@pytest.mark.parametrize(
    "row",
    [
        {"text": "lamp on"},
        {"text": " lamp" * 2000},
        {"words": FASTER},
        {"start": 0, "end": 1, "text": "lamp on"},
        {"nbest": [{"text": "lamp on", "lexical": "lamp on"}]},
        {"id": "u1", "text": "lamp on", "segments": [SEGMENT], "language": "en"},
        {"reference": "lamp on", **DIALECTS["vosk"]},
    ],
)
def test_a_manifest_is_never_claimed(row):
    assert not any(each.recognise(manifest(row, row).encode()) for each in responses.FORMATS)


def test_vosk_with_decimal_commas():
    lattice = load(
        '{"result": [{"conf": 0,750000, "end": 1,200000, "start": 0,840000, "word": "lamp"}], "text": "lamp"}'
    ).lattice
    assert (timed_words(lattice), confidences(lattice)) == ([("lamp", 0.84, 1.2)], [0.75])


def test_vosk_alternatives_have_log_scores():
    rated = [{"confidence": 212.4, "text": "lamp"}, {"confidence": 211.1, "text": "lamb"}]
    lattice = load(manifest({"alternatives": rated})).lattice
    assert forward_backward(lattice).arcs[best_path(lattice)] == pytest.approx(1 / (1 + math.exp(-1.3)))


@pytest.mark.parametrize(
    "content",
    [
        '{"alternatives": [{"confidence": 1.0, "text": ""}]}',
        '{\n  "text" : ""\n}',
        '{"RecognitionStatus": "InitialSilenceTimeout", "Offset": 0, "Duration": 5}',
        '{"totalBilledTime": "15s"}',
        '{"text": "", "segments": [], "language": "en"}',
        '{"result_index": 0, "results": []}',
        '{"results": {"transcripts": [{"transcript": ""}], "items": []}}',
    ],
)
def test_silence_is_one_empty_turn(content):
    assert texts(content) == [""]


@pytest.mark.parametrize(
    ("first", "expected"), [(("", 0.0), ["lamb", "lamps", ""]), (("Lamp", 0.4), ["Lamp", "lamb", "lamps"])]
)
def test_azure_keeps_its_choice_unless_that_is_doubtful_silence_and_the_rest_compete(first, expected):
    assert strings(load(manifest(azure(first, ("lamb", 0.9), ("lamps", 0.6)))).lattice) == expected


def test_azure_rivals_are_formatted_like_the_first():
    ranked = [{"Lexical": "set twenty five", "Display": "Set 25."}, {"Lexical": "get twenty five"}]
    assert strings(load(manifest({"NBest": ranked})).lattice) == ["Set 25.", "get 25."]


@pytest.mark.parametrize("end", ["1s", 1000])
def test_a_confidence_of_zero_is_absent(end):
    word = {"word": "lamp", "endTime": end, "confidence": 0.0}
    lattice = load(manifest(google({"transcript": "lamp", "confidence": 0.0, "words": [word]}))).lattice
    assert (lattice.confidence, timed_words(lattice)) == (None, [("lamp", 0.0, 1.0)])


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (google({**TUPLES, "word_confidence": [["on.", 0.5]]}), "there are 2 words but 1 confidences"),
        ({"result": [{"word": "a", "conf": 1}, {"word": "b"}]}, "there are 2 words but 1 confidences"),
        ({"result": [{"word": "a", "conf": 1}], "text": "a b"}, "there are 2 words but 1 entries"),
        ({"result": [{"word": "a", "conf": 7}]}, "result[0].conf is 7; it must be 0 to 1"),
        ({"name": "7", "metadata": {"@type": "google.cloud.speech.v1"}}, "the operation has not finished"),
        ({"RecognitionStatus": "Error"}, "the recognition failed"),
    ],
)
def test_a_fault_names_its_place_and_cause(message, cause):
    (entry,) = entries("\n" + manifest(message))
    assert failure(entry).startswith(f"sample.x.y, line 2: {cause}")


STREAMS = {
    "vosk": lambda text, final: {"text" if final else "partial": text},
    "google": lambda text, final: google({"transcript": text}, **({"isFinal": True} if final else {})),
    "riva": lambda text, final: google({"transcript": text}, is_final=final, audio_processed=1.5),
    "watson": lambda text, final: google({"transcript": text}, final=final),
    "deepgram": lambda text, final: {"is_final": final, "channel": {"alternatives": [{"transcript": text}]}},
    "azure": lambda text, final: {"DisplayText" if final else "Text": text},
    "amazon": lambda text, final: {"IsPartial": not final, "Alternatives": [{"Transcript": text}]},
}


@pytest.mark.parametrize("service", STREAMS)
def test_a_log_loses_and_doubles_no_word(service):
    said = [
        ("a", False),
        ("a b", True),
        ("", True),
        ("c", False),
        ("c d", True),
        ("e", False),
        ("e f", False),
    ]
    log = [STREAMS[service](*each) for each in said]
    for content in (manifest(*log), json.dumps(log), "".join(json.dumps(each, indent=1) for each in log)):
        assert texts(content) == ["a b", "c d", "e f"]
        assert [(each.id, each.conversation) for each in entries(content)][2] == ("sample-3", "sample")


def test_a_bad_message_fails_alone():
    good = manifest(DIALECTS["vosk"]).encode()
    found = entries(good + good[:-30] + b"\n" + b'{"text": "caf\xe9"}\n{"text": lamp}\n' + good)
    assert [best_text(found[index].load().lattice) for index in (0, 4)] == ["Lamp on."] * 2
    assert "line 2: the JSON is truncated" in failure(found[1])
    assert "line 3: byte 0xE9 is not UTF-8" in failure(found[2])
    assert "line 4: the JSON is not valid" in failure(found[3])


def test_a_transcript_longer_than_the_head():
    segments = [{**SEGMENT, "text": " lamp" * 1000}] * 20
    assert len(entries(json.dumps({"text": " lamp" * 20_000, "segments": segments}, indent=1))) == 20


def test_files_as_people_save_them():
    text = json.dumps(DIALECTS["google v1"], indent="\t").replace("amp", "ämp")
    for content in (
        text.encode("utf-16"),
        text.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        gzip.compress(text.encode()),
    ):
        assert texts(content) == ["Lämp on."]


def test_google_speakers_come_from_its_repeated_words():
    again = google_words("a b", speakerTag=1) + google_words("c d", 2, speakerTag=2)
    alternatives = [
        {"transcript": "A b c", "words": google_words("a b c")},
        {"transcript": " d", "words": google_words("d", 3)},
        {"words": again},
    ]
    content = manifest({"results": [{"alternatives": [each]} for each in alternatives]})
    assert turns(content) == [("A b", "1", None), ("c", "2", None), ("d", "2", None)]


def test_untimed_alternatives_borrow_times():
    lattice = load(manifest(google({"words": google_words("a b")}, {"transcript": "x a c d"}))).lattice
    assert lattice.is_timed
    assert strings(lattice) == ["a b", "x a c d"]


def test_watson_network_and_late_speakers():
    def slot(start, end, **shares):
        return {
            "start_time": start,
            "end_time": end,
            "alternatives": [{"word": w, "confidence": p} for w, p in shares.items()],
        }

    network = [slot(0, 0.5, lamp=0.6, lamb=0.1), slot(0.5, 1, on=1), slot(1, 1.2, uh=0.01)]
    labels = {"speaker_labels": [{"from": start, "speaker": 0} for _, start, _ in LAMP_ON]}
    utterance = load(manifest(google(TUPLES, word_alternatives=network, final=True), labels))
    assert strings(utterance.lattice)[:3] == ["Lamp on.", "lamb on.", "Lamp on. uh"]
    assert utterance.speaker == "0"


def test_long_channels_are_cut_at_pauses_and_take_turns():
    def channel(**starts):
        return [
            {"words": [{"word": word, "start": start, "end": start + 1} for word, start in starts.items()]}
        ]

    content = manifest(deepgram(channel(a=0, b=1, d=40), channel(c=20)))
    assert turns(content) == [("a b", None, "0"), ("c", None, "1"), ("d", None, "0")]


def test_speech_without_pauses_is_cut_after_sentences():
    said = [{"word": f"w{i}" + "." * (i % 20 == 19), "start": i, "end": i + 1} for i in range(70)]
    found = texts(manifest(deepgram([{"words": said}])))
    assert " ".join(found).split() == [each["word"] for each in said]
    assert [len(text.split()) for text in found] == [20, 20, 30]


def test_amazon_speakers_cut_turns():
    labels = [
        {"items": [{"start_time": start, "speaker_label": name}]}
        for start, name in (("0.0", "a"), ("0.5", "b"))
    ]
    content = manifest({"results": {"items": ITEMS, "speaker_labels": {"segments": labels}}})
    assert turns(content) == [("Lamp", "a", None), ("on.", "b", None)]


@pytest.mark.parametrize(
    ("pieces", "expected"), [([" L", "'eau", " bout"], "L'eau bout"), (["开", "灯"], "开 灯")]
)
def test_whisper_pieces(pieces, expected):
    segment = {**SEGMENT, "text": "".join(pieces), "words": [{"word": each} for each in pieces]}
    assert texts(manifest({"segments": [segment]})) == [expected]


@pytest.mark.parametrize(
    ("chunks", "expected"),
    [
        ([(" Lamp", 0, 0.5), (" on", 0.5, 0.75), (".", 0.75, 1)], [LAMP_ON]),
        ([("Lamp", 0, 0.5), ("on.", 0.5, 1)], [LAMP_ON]),
        ([(" Go on", 0, 1), (" Stop.", 2, 3)], [[("Go", 0, 0.5), ("on", 0.5, 1)], [("Stop.", 2, 3)]]),
    ],
    ids=["Whisper's words", "a CTC model's words", "segments"],
)
def test_hugging_face_chunks(chunks, expected):
    content = json.dumps({"chunks": [{"text": text, "timestamp": times} for text, *times in chunks]})
    assert [timed_words(entry.load().lattice) for entry in entries(content)] == expected


def paths_in(value, path=()):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from paths_in(child, (*path, key))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.sampled_from(sorted(DIALECTS)),
    st.sampled_from([None, [], {}, "", "x", -1, 1e308, True, [{}], "\ud800"]),
    st.data(),
)
def test_a_mutated_result_raises_only_user_errors(dialect, value, data):
    owner = message = json.loads(json.dumps(DIALECTS[dialect]))
    *way, last = data.draw(st.sampled_from(list(paths_in(message))))
    for key in way:
        owner = owner[key]
    owner[last] = value
    found = entries(json.dumps(message), format=dialect.split()[0])
    assert found
    for entry in found:
        try:
            entry.load()
        except UserError as error:
            assert str(error).startswith("sample.x.y")


def transcripts(result, service):
    """What each sample itself says that it heard."""
    match service:
        case "whisper":
            return [result["text"]]
        case "google":
            return [each["alternatives"][0]["transcript"] for each in result["response"]["results"]]
        case "amazon":
            return [result["results"]["transcripts"][0]["transcript"]]
        case "azure":
            return [each["NBest"][0]["Display"] for each in result]
        case "deepgram":
            return [
                (result.get("channel") or result["results"]["channels"][0])["alternatives"][0]["transcript"]
            ]
    return [each["alternatives"][0]["transcript"] for each in result["results"]]


@pytest.mark.parametrize("service", ["whisper", "google", "amazon", "azure", "deepgram", "watson"])
def test_real_results_give_their_own_transcripts(shared, service):
    paths = sorted((shared / "formats" / service).glob("*.json"))
    assert paths
    for path in paths:
        heard = " ".join(best_text(entry.load().lattice) for entry in scan(path))
        assert heard.split() == " ".join(transcripts(json.loads(path.read_text()), service)).split()


@pytest.mark.parametrize("name", ["words_stream.json.txt", "alternatives.jsonl"])
def test_real_vosk_logs(shared, name):
    heard = [best_text(entry.load().lattice) for entry in scan(shared / "formats" / "vosk" / name)]
    assert (len(heard), heard[-1]) == (3, "zero one eight zero three")
