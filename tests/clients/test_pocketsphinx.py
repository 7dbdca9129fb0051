import subprocess
import sys
import wave
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pocketsphinx import Decoder

from secondpass_algorithms.lattice import EPSILON, NetworkSlot, best_path, from_network, from_words, prune
from secondpass_client.adapters import from_pocketsphinx
from secondpass_client.adapters.pocketsphinx import WORD_PENALTY, _lattice_of, _with_trigrams
from secondpass_workers.lattices import to_recognition

AUDIO = Path(__file__).parents[2] / "examples" / "audio"
BYTES_PER_FRAME = 320


def samples(name):
    with wave.open(str(AUDIO / f"{name}.wav")) as wav:
        return wav.readframes(wav.getnframes())


def hear(audio, decoder=None):
    decoder = decoder or Decoder(loglevel="FATAL")
    decoder.start_utt()
    decoder.process_raw(audio, full_utt=True)
    decoder.end_utt()
    return decoder


def word_segments(decoder):
    return [segment for segment in decoder.seg() if segment.word[0] not in "<["]


def best_text(lattice):
    return " ".join(lattice.spell(best_path(lattice)))


@pytest.fixture(scope="module", params=["lights-off", "play-jazz"])
def decoder(request):
    return hear(samples(request.param))


@pytest.fixture(scope="module")
def lattice(decoder):
    return _lattice_of(decoder)


def test_best_path_is_the_decoders_hypothesis(decoder, lattice):
    assert best_text(lattice) == decoder.hyp().hypstr


def test_words_have_the_decoders_times(decoder, lattice):
    segments = word_segments(decoder)
    arcs = lattice.spoken(best_path(lattice))
    assert lattice.start[arcs] == pytest.approx([s.start_frame / 100 for s in segments], abs=0.05)
    assert lattice.end[arcs] == pytest.approx([(s.end_frame + 1) / 100 for s in segments], abs=0.05)


def test_every_path_has_the_language_models_score(decoder, lattice):
    model, rng = decoder.get_lm(), np.random.default_rng(0)
    for _ in range(50):
        path = best_path(lattice.rescored(rng.normal(size=lattice.arc_count)))
        words = ["<s>", *lattice.spell(path), "</s>"]
        expected = sum(model.prob(words[index::-1][:3]) for index in range(1, len(words)))
        assert lattice.language[path].sum() == pytest.approx(decoder.logmath.log_to_ln(expected))


def test_only_words_pay_the_penalty(lattice):
    penalty = (lattice.score - lattice.acoustic - lattice.language) * 9.5
    assert penalty == pytest.approx(np.where(lattice.word == EPSILON, 0, WORD_PENALTY), abs=1e-9)


def test_lattice_holds_rivals_within_the_beam(lattice):
    assert len(set(lattice.word)) > len(best_text(lattice).split()) + 1
    assert prune(lattice, 8.001).arc_count == lattice.arc_count


def test_message_carries_the_lattice(decoder, lattice):
    assert from_pocketsphinx(decoder) == to_recognition(lattice)


def test_histories_compete_with_their_trigram_scores():
    rivals = from_network([NetworkSlot([(word, 1 / 8) for word in "abcdefgh"]), NetworkSlot([("end", 1.0)])])
    acoustic = -0.1 * rivals.word  # The last letters sound worst, but the model likes them best.
    lattice = _with_trigrams(
        replace(rivals, acoustic=acoustic), lambda word, history: 0.0 if word in "gh" else -5.0
    )
    assert {lattice.words[word] for word in lattice.word} == {*"abcdgh", "end", ""}


def test_audio_that_stops_inside_a_word_keeps_that_word():
    audio = samples("lights-off")
    decoder = hear(audio)
    hear(audio[: (word_segments(decoder)[-1].end_frame - 15) * BYTES_PER_FRAME], decoder)
    assert list(decoder.seg())[-1].word != "</s>"
    assert best_text(_lattice_of(decoder)) == decoder.hyp().hypstr


@pytest.mark.parametrize("sample_count", [100, 16_000], ids=["too short for a lattice", "faint hiss"])
def test_silence_gives_an_empty_lattice(sample_count):
    hiss = np.random.default_rng(0).normal(0, 20, sample_count).astype("<i2").tobytes()
    assert from_pocketsphinx(hear(hiss)) == to_recognition(from_words([]))


def test_grammar_keeps_its_own_posteriors():
    decoder = Decoder(lm=None, loglevel="FATAL")
    grammar = "#JSGF V1.0; grammar g; public <a> = switch (on | off) the lights in the (garage | garden);"
    decoder.add_jsgf_string("lights", grammar)
    decoder.activate_search("lights")
    lattice = _lattice_of(hear(samples("lights-off"), decoder))
    assert best_text(lattice) == "switch off the lights in the garage"


def test_decoder_without_posteriors_is_refused():
    with pytest.raises(ValueError, match="bestpath=False"):
        from_pocketsphinx(Decoder(bestpath=False, lm=None))


def test_importing_the_adapters_needs_no_pocketsphinx():
    code = "import sys; sys.modules['pocketsphinx'] = None; import secondpass_client.adapters"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
