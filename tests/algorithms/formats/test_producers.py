"""The readers of results that list tokens, spaces or milliseconds, on fixtures written from each layout."""

import gzip
import json
import math

import pytest

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats import responses, scan
from secondpass_algorithms.formats.json_fields import Field
from tests.algorithms.formats.reading import entries, failure, load, manifest, timed_words
from tests.algorithms.formats.test_responses import confidences, google, paths_in, texts, turns

TEXT = "Lantern on."
EXPECTED = [("Lantern", 1.0, 1.5), ("on.", 1.5, 2.0)]
WORDS = [("Lantern", 1.0, 1.5, 0.75), ("on.", 1.5, 2.0, 0.5)]
TOKENS = [(" Lan", 1.0, 1.25, 0.9), ("tern", 1.25, 1.5, 0.75), (" on", 1.5, 1.75, 0.5), (".", 1.75, 2.0, 0.1)]


def cpp_part(text, start, end, **more):
    return {"offsets": {"from": int(start * 1000), "to": int(end * 1000)}, "text": text, **more}


def cpp(*parts):
    return {"systeminfo": "AVX = 1", "model": {"text": {"ctx": 448}}, "transcription": list(parts)}


def cpp_tokens(tokens):
    return [cpp_part(text, start, end, p=p) for text, start, end, p in tokens]


def assembly_words(words=WORDS, **more):
    return [
        {"text": text, "start": int(start * 1000), "end": int(end * 1000), "confidence": p, **more}
        for text, start, end, p in words
    ]


def eleven(text, start, end, p=1.0, kind="word", **more):
    return {"text": text, "start": start, "end": end, "type": kind, "logprob": math.log(p), **more}


def matics(text, start, end, p=1.0, speaker="UU", **more):
    kind = "word" if text[0].isalnum() else "punctuation"
    choice = {"content": text, "confidence": p, "speaker": speaker}
    return {"alternatives": [choice], "start_time": start, "end_time": end, "type": kind, **more}


def rev(text, start, end, p):
    return {"type": "text", "value": text, "ts": start, "end_ts": end, "confidence": p}


def sherpa(tokens, text=None, **more):
    starts = [index / 4 for index in range(len(tokens))]
    return {
        "text": "".join(tokens) if text is None else text,
        "timestamps": starts,
        "tokens": tokens,
        "words": [],
        **more,
    }


def chunks(*given):
    return [{"text": text, "timestamp": times} for text, *times in given]


def spans(message):
    found = [timed_words(entry.load().lattice) for entry in entries(json.dumps(message))]
    return [(words[0][1], words[-1][2]) for words in found]


JOB = {"id": "j", "acoustic_model": "assemblyai_default", "status": "completed"}
UTTERANCE = {"text": TEXT, "start": 1000, "end": 2000, "confidence": 0.6, "words": assembly_words()}
SCRIBE = [eleven(*WORDS[0]), eleven(" ", 1.5, 1.5, kind="spacing"), eleven(*WORDS[1])]
RESULTS = [matics(*WORDS[0]), matics("on", 1.5, 2.0, 0.5), matics(".", 2.0, 2.0, attaches_to="previous")]
SPACE, STOP = ({"type": "punct", "value": value} for value in " .")
ELEMENTS = [rev(*WORDS[0]), SPACE, rev("on", 1.5, 2.0, 0.5), STOP]
SPECIAL = cpp_tokens([("[_BEG_]", 0, 0, 0.1), *TOKENS, ("[_TT_100]", 2.5, 2.5, 0.1)])
SUBWORDS = [dict(zip(("text", "start", "end", "confidence"), token)) for token in TOKENS]

DIALECTS = {
    "whisper-cpp": cpp(cpp_part(f" {TEXT}", 0, 2.5, tokens=SPECIAL)),
    "whisper-cpp by token": cpp(*(cpp_part(*each[:3], tokens=cpp_tokens([each])) for each in TOKENS)),
    "assemblyai": {**JOB, "text": TEXT, "words": assembly_words(), "utterances": None, "prompt": None},
    "assemblyai diarized": {**JOB, "text": TEXT, "words": assembly_words(), "utterances": [UTTERANCE]},
    "assemblyai utterances": [UTTERANCE],
    "assemblyai sentences": {"id": "j", "sentences": [UTTERANCE]},
    "assemblyai words": assembly_words(),
    "assemblyai v2": {"message_type": "FinalTranscript", "text": TEXT, "words": assembly_words()},
    "assemblyai v3": {"turn_order": 0, "end_of_turn": True, "transcript": TEXT, "words": assembly_words()},
    "elevenlabs": {"language_code": "eng", "text": TEXT, "words": SCRIBE},
    "elevenlabs without spaces": {"text": TEXT, "words": SCRIBE[::2]},
    "elevenlabs channels": {"transcripts": [{"channel_index": 0, "text": TEXT, "words": SCRIBE}]},
    "elevenlabs webhook": {"data": {"transcription": {"text": TEXT, "words": SCRIBE}}},
    "elevenlabs words": SCRIBE,
    "speechmatics": {"metadata": {"language_pack_info": {"word_delimiter": ""}}, "results": RESULTS},
    "speechmatics live": [{"message": "AddTranscript", "results": [each]} for each in RESULTS],
    "revai": {"monologues": [{"speaker": 0, "elements": ELEMENTS}]},
    "revai live": [{"type": "connected", "id": "j"}, {"type": "final", "elements": ELEMENTS}],
    "sherpa-onnx": sherpa(
        [token[0] for token in TOKENS],
        start_time=1.0,
        durations=[0.25] * 4,
        ys_probs=[math.log(token[3]) for token in TOKENS],
    ),
    "parakeet-mlx": {"text": TEXT, "sentences": [{"text": f" {TEXT}", "tokens": SUBWORDS}]},
}


@pytest.mark.parametrize(
    "layout", [{}, {"indent": 2}, {"sort_keys": True}], ids=["line", "indented", "sorted"]
)
@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_dialect_keeps_words_times_and_confidences(dialect, layout):
    content = json.dumps(DIALECTS[dialect], **layout).encode()
    assert next(each.name for each in responses.FORMATS if each.recognise(content)) == dialect.split()[0]
    for saved in (content, gzip.compress(b"\xef\xbb\xbf" + content), content.decode().encode("utf-16")):
        lattice = load(saved).lattice
        assert timed_words(lattice) == EXPECTED
        assert confidences(lattice) == pytest.approx([0.75, 0.5])


@pytest.mark.parametrize("dialect", [name for name in DIALECTS if " " not in name])
def test_several_results_are_several_turns(dialect):
    assert texts(manifest(DIALECTS[dialect], DIALECTS[dialect])) == [TEXT, TEXT]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_spoiled_field_raises_only_user_errors(dialect):
    for *way, last in paths_in(DIALECTS[dialect]):
        for value in (None, [], "", -1e308, "\ud800"):
            owner = message = json.loads(json.dumps(DIALECTS[dialect]))
            for key in way:
                owner = owner[key]
            owner[last] = value
            for entry in entries(json.dumps(message), format=dialect.split()[0]):
                try:
                    entry.load()
                except UserError as error:
                    assert str(error).startswith("sample.x.y")


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "message",
    [
        cpp(),
        cpp(cpp_part(" [BLANK_AUDIO]", 0, 10)),
        {"text": ""},
        {**JOB, "text": "", "words": []},
        {"language_code": "eng", "language_probability": 0.1, "text": "", "words": []},
        {"job": {"data_name": "a.wav"}, "results": []},
        {"monologues": []},
        sherpa([]),
        {"text": "", "sentences": []},
        {"text": "", "chunks": []},
    ],
)
def test_silence_is_one_empty_turn(message, indent):
    assert texts(json.dumps(message, indent=indent)) == [""]


@pytest.mark.parametrize("dialect", ["assemblyai", "elevenlabs", "parakeet-mlx"])
def test_a_long_transcript_does_not_hide_its_producer(dialect):
    message = {**DIALECTS[dialect], "text": "Lantern on. " * 9000}
    assert timed_words(entries(json.dumps(message))[0].load().lattice)[0][1] == 1.0


def test_whisper_cpp_joins_a_character_split_over_tokens():
    first, rest = (part.decode(errors="surrogateescape") for part in (b"\xe7\x81", b"\xaf"))
    tokens = cpp_tokens([("开", 0, 1, 0.9), (first, 1, 2, 0.5), (rest, 2, 3, 0.75), ("。", 3, 3, 0.1)])
    content = json.dumps(cpp(cpp_part("开灯。", 0, 3, tokens=tokens)), ensure_ascii=False)
    lattice = load(content.encode(errors="surrogateescape")).lattice
    assert timed_words(lattice) == [("开", 0, 1), ("灯。", 1, 3)]
    assert confidences(lattice) == pytest.approx([0.9, 0.5])


def test_whisper_cpp_speakers_and_turns():
    parts = [cpp_part(" Go on.", 0, 1, speaker="0"), cpp_part(" Not yet.", 1, 2, speaker="?")]
    assert turns(json.dumps(cpp(*parts))) == [("Go on.", "0", None), ("Not yet.", None, None)]
    parts = [cpp_part(" Go.", 0, 1, speaker_turn_next=True), cpp_part(" Not", 1, 2), cpp_part(" yet.", 2, 3)]
    assert texts(json.dumps(cpp(*parts))) == ["Go.", "Not yet."]


def test_whisper_cpp_tokens_on_another_clock_give_way_to_their_segment():
    assert spans(cpp(cpp_part(f" {TEXT}", 60, 61, tokens=cpp_tokens(TOKENS)))) == [(60, 61)]


@pytest.mark.parametrize("lost", ["NaN", "Infinity", "-Infinity", '"NaN"'])
@pytest.mark.parametrize("dialect", ["whisper-cpp", "assemblyai", "speechmatics", "revai", "parakeet-mlx"])
def test_a_score_that_is_no_number_is_absent(dialect, lost):
    content = json.dumps(DIALECTS[dialect]).replace(": 0.5", f": {lost}")
    assert timed_words(load(content).lattice) == EXPECTED


def test_whisper_with_a_lost_mean():
    assert spans({"segments": [{"start": 1, "end": 2, "text": TEXT, "avg_logprob": -math.inf}]}) == [(1, 2)]


def test_openai_log_probabilities_are_confidences():
    logs = [{"token": text, "logprob": math.log(p), "bytes": list(text.encode())} for text, *_, p in TOKENS]
    lattice = load(json.dumps({"text": TEXT, "logprobs": logs})).lattice
    assert confidences(lattice) == pytest.approx([0.75, 0.5])


def test_openai_plain_and_diarized():
    assert load(json.dumps({"text": TEXT, "usage": {"type": "duration", "seconds": 2}})).id == "sample"
    assert texts(json.dumps({"text": TEXT, "x_groq": {"id": "j"}}, indent=2)) == [TEXT]
    part = {
        "type": "transcript.text.segment",
        "id": "s0",
        "start": 1.0,
        "end": 2.0,
        "speaker": "A",
        "text": TEXT,
    }
    assert turns(json.dumps({"text": TEXT, "segments": [part]})) == [(TEXT, "A", None)]


@pytest.mark.parametrize(
    ("segment", "expected"),
    [
        ({"start": 100, "end": 104, "text": TEXT, "confidence": 0.5}, (100, 104)),
        ({"start": 0, "end": 30, "text": "you"}, (0, 30)),
        ({"start": 1000.0, "end": 2000.0, "text": TEXT}, (1, 2)),
        ({"start": 1000, "end": 1020, "text": "a", "confidence": 0.5}, (1, 1.02)),
    ],
)
def test_a_bare_list_shows_its_unit_by_the_pace_of_speech(segment, expected):
    assert spans([segment]) == [expected]


def test_assemblyai_keeps_the_last_form_of_each_streamed_turn():
    said = [(0, False, "go"), (0, True, "go on"), (0, True, "Go on."), (1, True, "No."), (2, False, "")]
    log = [{"turn_order": turn, "end_of_turn": ends, "transcript": text} for turn, ends, text in said]
    log[-1]["words"] = assembly_words()
    assert texts(manifest({"type": "Begin", "id": "j", "expires_at": 1}, *log)) == ["Go on.", "No.", TEXT]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ({**JOB, "status": "error", "error": "no audio"}, "the recognition failed"),
        ({**JOB, "status": "queued"}, "the transcript has not finished"),
        ({"job": {"data_name": "a.wav", "status": "running"}}, "this describes a job"),
    ],
)
def test_a_job_without_a_transcript_is_an_error(message, cause):
    (entry,) = entries(json.dumps(message, indent=1))
    assert cause in failure(entry)


def test_elevenlabs_leaves_out_sounds_and_repeats():
    words = [*SCRIBE[:2], eleven("(door slams)", 1.5, 1.5, kind="audio_event"), *SCRIBE[1:]]
    assert texts(json.dumps({"text": "Lantern (door slams) on.", "words": words})) == [TEXT]
    log = [
        {"message_type": "partial_transcript", "text": "Lantern"},
        {"message_type": "committed_transcript", "text": TEXT},
        {"message_type": "committed_transcript_with_timestamps", "text": TEXT, "words": SCRIBE},
    ]
    assert texts(manifest(*log, *log)) == [TEXT, TEXT]


def test_speechmatics_attaches_punctuation_and_changes_speaker():
    results = [
        matics("Hola", 0, 1, speaker="S1"),
        matics("¿", 1, 1, speaker="S2", attaches_to="next"),
        matics("Qué", 1, 2, speaker="S2"),
        matics("?", 2, 2, speaker="S2"),
    ]
    assert turns(json.dumps({"results": results})) == [("Hola", "S1", None), ("¿Qué?", "S2", None)]


def test_a_last_partial_result_is_kept():
    partial = {"type": "partial", "elements": [{"type": "text", "value": word} for word in ("go", "on")]}
    assert texts(manifest(partial, {"type": "final", "elements": ELEMENTS}, partial)) == [TEXT, "go on"]
    partial = {"message": "AddPartialTranscript", "results": [matics("Go", 2, 3)]}
    assert texts(manifest(partial, *DIALECTS["speechmatics live"], partial)) == [f"{TEXT} Go"]


@pytest.mark.parametrize(
    ("tokens", "text", "starts"),
    [
        (["▁GO", "▁", "O", "N"], "GO ON", [("GO", 0), ("ON", 0.5)]),
        (["▁GO", "▁ON"], "", [("GO", 0), ("ON", 0.25)]),
        (["lan@@", "tern", "on"], "lantern on", [("lantern", 0), ("on", 0.5)]),
        (["开", "<0xE7>", "<0x81>", "<0xAF>", "吧"], "开灯吧", [("开", 0), ("灯", 0.25), ("吧", 1)]),
    ],
)
def test_sherpa_tokens_become_words(tokens, text, starts):
    assert [word[:2] for word in timed_words(load(manifest(sherpa(tokens, text))).lattice)] == starts


def test_sherpa_tells_a_stream_from_several_files():
    said = [([" A"], 0, False), ([" B", " C"], 0, True), ([" D"], 1, False)]
    log = [sherpa(tokens, segment=number, is_final=is_final) for tokens, number, is_final in said]
    assert texts(manifest(*log)) == ["B C", "D"]
    assert texts(manifest(*({**each, "segment": 0, "is_final": False} for each in log))) == ["A", "B C", "D"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([(0, 28), (0, 25), (1, 4)], [(0, 28), (28, 53), (54, 57)]),
        ([(0, 26), (26, 2), (2, 5)], [(0, 26), (26, 28), (28, 31)]),
        ([(20, 29), (26, 33)], [(20, 29), (26, 33)]),
        ([(0, None), (0.25, 3), (4, None)], [(0, 0.25), (0.25, 3), (4, 4.5)]),
        ([(0, 3), (None, 5)], [(0, 3), (3, 5)]),
    ],
    ids=["resets", "a reset inside a chunk", "overlap", "no end", "no start"],
)
def test_hugging_face_chunks_share_one_clock(given, expected):
    assert spans({"chunks": chunks(*((" Go now.", *times) for times in given))}) == expected


@pytest.mark.parametrize("said", [(" Go on.", " Not yet."), (" Go.", " No.")], ids=["segments", "words"])
def test_insanely_fast_whisper_names_speakers(said):
    parts = chunks((said[0], 0, 1), (said[1], 1, None))
    speakers = [{**part, "speaker": name} for part, name in zip(parts, "AB")]
    content = json.dumps({"speakers": speakers, "chunks": parts, "text": "".join(said)})
    assert turns(content) == [(said[0].strip(), "A", None), (said[1].strip(), "B", None)]


def test_a_google_result_begins_where_the_last_ended_or_after_a_silence():
    results = [
        google({"transcript": "go on"}, resultEndTime=end)["results"][0] for end in ("2s", "3.5s", "90s")
    ]
    assert spans({"results": results}) == [(0, 2), (2, 3.5), (85, 90)]


def test_japanese_words_gain_no_spaces():
    results = [matics(text, index, index + 1) for index, text in enumerate(["はい", "。", "OK", "です"])]
    message = responses.speechmatics.segments(Field({"results": results}))
    assert [segment.alternatives[0].text for segment in message] == ["はい。OKです"]


@pytest.mark.parametrize(
    ("name", "end"),
    [
        ("whisper_cpp/jfk.json", 10.5),
        ("assemblyai/utterances.json", 25.14),
        ("speechmatics/batch.json", 12.3),
    ],
)
def test_real_results_are_timed_in_seconds(shared, name, end):
    found = [timed_words(entry.load().lattice) for entry in scan(shared / "formats" / name)]
    assert (len(found), found[-1][-1][2]) == (1, end)
