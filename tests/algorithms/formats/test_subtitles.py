import pytest

from tests.algorithms.formats.reading import best_text, entries, failure, load, timed_words

SRT = "1\n00:00:01,000 --> 00:00:02,500\nDim the\nlamp.\n\n2\n01:00:03,000 --> 01:00:04,000\n42\n"
ROLLING = """WEBVTT
Kind: captions

00:00.100 --> 00:02.000 align:start position:0%
\x20
dim<00:00.500><c> it</c>

00:02.000 --> 00:02.010
dim it
\x20

00:02.010 --> 00:04.000
dim it
dim<00:03.000><c> it</c>

00:04.000 --> 00:04.010
dim it

00:04.010 --> 00:05.000
dim it
now
"""


def texts(content):
    return [best_text(entry.load().lattice) for entry in entries(content)]


def vtt(*bodies):
    return "WEBVTT\n" + "".join(
        f"\n00:0{n}.000 --> 00:0{n + 1}.000\n{body}\n" for n, body in enumerate(bodies)
    )


@pytest.mark.parametrize(
    "content",
    [
        SRT,
        SRT.replace("\n", "\r\n").encode("utf-16"),
        SRT.replace("\n\n", "\n"),
        SRT.replace("\n", "\n\n"),
        SRT.replace("\n2\n", "\n").removeprefix("1\n"),
        SRT.replace(",", "."),
        SRT.replace("Dim the", '{\\an8}<font color="red"><i>Dim</i> the</font>'),
        "WEBVTT - a talk\n\nSTYLE\n::cue { color: red }\n\n" + SRT.replace("\n2\n", "\nNOTE a\nb\n\nend\n"),
    ],
)
def test_a_cue_is_a_turn(content):
    first, second = (timed_words(entry.load().lattice) for entry in entries(content))
    assert [word for word, _, _ in first] == ["Dim", "the", "lamp."]
    assert (first[0][1], first[-1][2], second) == (1.0, 2.5, [("42", 3603.0, 3604.0)])


def test_each_voice_has_its_turn():
    found = [
        entry.load() for entry in entries(vtt("<v.loud Ann Lee>Tea?</v>\n<v Bo>No.", "[SPEAKER_01]: Oh."))
    ]
    assert [(each.speaker, best_text(each.lattice)) for each in found] == [
        ("Ann Lee", "Tea?"),
        ("Bo", "No."),
        ("SPEAKER_01", "Oh."),
    ]


def test_only_markup_is_removed():
    content = vtt("&gt;&gt; R&amp;D &lt;b&gt; <unk> AT&T", "<ruby>東<rt>ひがし</rt></ruby>へ\n行く")
    english, japanese = texts(content)
    assert (english, japanese.replace(" ", "")) == ("R&D <b> <unk> AT&T", "東へ行く")


@pytest.mark.parametrize("body", ["dim<00:00.700><c> it</c>", "dim <00:00.700>it"])
def test_inline_times_start_words(body):
    assert [start for _, start, _ in timed_words(load(vtt(body)).lattice)] == [0.0, 0.7]


def test_what_is_shown_twice_counts_once_and_what_is_said_twice_stays():
    assert texts(ROLLING) == ["dim it", "dim it", "now"]
    assert texts(vtt("<u>dim</u> it", "dim it", "dim <u>it</u>", "<u>dim</u> it")) == ["dim it"] * 2
    assert texts(vtt("No.", "No.", "No.\nNever.")) == ["No.", "No.", "No. Never."]


@pytest.mark.parametrize(
    ("times", "cause"),
    [("00:00:05,000 -> 00:00:06,000", "should be a cue's times"), ("00:09,0 --> 00:06,0", "ends before")],
)
def test_a_bad_cue_fails_alone(times, cause):
    *good, bad, last = entries(f"{SRT}\n3\n{times}\nlost\n\n4\n02:00:00,000 --> 02:00:01,000\nkept\n")
    assert "line 11" in failure(bad)
    assert cause in failure(bad)
    assert [best_text(each.load().lattice) for each in (*good, last)] == ["Dim the lamp.", "42", "kept"]
