import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.base.words import normalize, trimmed
from secondpass_algorithms.text.restyling import Evidence, mended, restyled
from secondpass_algorithms.text.sentences import sentence_ends

HINTS = Evidence(hinted={"iPhone", "Tarn", "Hows", "Inc.", "Yahoo!", "kombucha"})


@pytest.mark.parametrize(
    ("own", "chosen", "printed"),
    [
        ("Meet at tan house, please.", "Meet at Tarn Hows please.", "Meet at Tarn Hows, please."),
        ('She said "eye phone."', "She said iPhone", 'She said "iPhone."'),
        ("Eye phone, please.", "iPhone please.", "iPhone, please."),
        ("Come butcher is good.", "kombucha is good.", "Kombucha is good."),
        ("I work at Acme ink.", "I work at Acme Inc.", "I work at Acme Inc."),
        ("Try ya who.", "Try Yahoo!", "Try Yahoo!"),
        ("CALL TAN HOUSE NOW", "CALL Tarn Hows NOW", "CALL TARN HOWS NOW"),
        ("book it for to borrow", "book it for Tomorrow.", "book it for tomorrow"),
        ("Book it for sorrow, please.", "Book it for Tomorrow. please.", "Book it for tomorrow, please."),
        ("Fly to bottom now.", "Fly to Boston now.", "Fly to Boston now."),
        ("Call Mike now.", "Call Mark now.", "Call Mark now."),
        ("Ask nada now.", "Ask NASA now.", "Ask NASA now."),
        ("Then eye left.", "Then i left.", "Then I left."),
        ("Stop. Clay jazz.", "Stop. play jazz.", "Stop. Play jazz."),
        ("Ask Dr. bloom today.", "Ask doctor bloom today.", "Ask doctor bloom today."),
        ("Come at 5 p.m.", "Come at 5 tonight", "Come at 5 tonight."),
        ("Play jazz.", "Play jazz. music", "Play jazz music."),
        ("Play jazz.", "please Play jazz.", "Please play jazz."),
        ("I agree.", "yes I agree.", "Yes I agree."),
        ("Um, play jazz, okay?", "play jazz,", "Play jazz?"),
        ("Go home now. Well then rest.", "Go home then rest.", "Go home. Then rest."),
        ("Yes. Um. Go on.", "Yes. Go on.", "Yes. Go on."),
        ("¿Eh dónde está eso?", "dónde está", "¿Dónde está?"),
        ("Ho visto e bambini.", "Ho visto i bambini.", "Ho visto i bambini."),
        ("Gib mir deine ganz.", "Gib mir deine Hand", "Gib mir deine Hand."),
        ("and than we left.", "and Then we left.", "and then we left."),
        ("去 北 经。", "去 北 京", "去 北 京。"),
    ],
)
def test_a_word_is_printed_for_its_place(own, chosen, printed):
    assert restyled(chosen.split(), own.split(), HINTS) == printed.split()


WORDS = st.lists(
    st.sampled_from(["a", "The", "cat,", "sat.", '"Oh', 'no!"', "?", "Dr.", "I", "[noise]", "好。"])
)


@given(WORDS, WORDS)
def test_only_case_and_punctuation_change(words, own):
    printed = restyled(words, own, Evidence())
    assert [trimmed(word).lower() for word in printed] == [trimmed(word).lower() for word in words]
    assert restyled(own, own, Evidence()) == own


@pytest.mark.parametrize(
    "text",
    [
        "Ask Dr. Oak.| He met J. R. Hale at 3.5 p.m. on the U.S. Navy pier.|",
        'So do I.| "Really?"| We saw Gen. Lee there.|',
        "Bunu yapan sen.| Neden böyle yaptın?|",
        "यह घर है।| کیا ہے؟| Այո։| ሰላም።| 好。」| 再",
        "Il dit « Quoi ? »| Rien.|",
        "it is late.| ask dr. oak.|",
    ],
)
def test_sentence_ends(text):
    assert sentence_ends(text.replace("|", "").split()) == [word.endswith("|") for word in text.split()]


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("*um, so *I, I want to, *uh, *cancel, *no, change my booking", "So I want to change my booking"),
        ("*um so *i i want *uh it", "so i want it"),
        ("*um so I want it", "so I want it"),
        ("Yes, *um, I do.", "Yes, I do."),
        ("Book it, *uh. Then go.", "Book it. Then go."),
        ("Who is the *king? *no, queen?", "Who is the queen?"),
        ("Please *cancel, *no. Change it.", "Please change it."),
        ("I want it, *um", "I want it"),
        ("If it rains, *we, we stay.", "If it rains, we stay."),
        ("I want to... *uh... go.", "I want to go."),
        ("*Um, iPhone *uh, cases?", "iPhone cases?"),
        ("The manager, ~who ~came, has left ~today.", "The manager has left."),
        ("If it rains ~today, we stay.", "If it rains, we stay."),
        ("~Well ~, the man left ~today ~.", "the man left"),
        ("um,  nothing, Is cut ,", "um, nothing, Is cut ,"),
        ("*Um, *uh.", ""),
    ],
)
def test_cuts_are_mended(marked, expected):
    """`*` marks a disfluency, and `~` another cut word."""
    words = marked.split()
    kept = [word[0] not in "*~" for word in words]
    disfluent = {index for index, word in enumerate(words) if word[0] == "*"}
    assert " ".join(mended([word.lstrip("*~") for word in words], kept, disfluent)) == expected


@given(
    st.lists(
        st.tuples(
            st.sampled_from(
                ["Go", "to,", '"it', 'now."', "I", "p.m.", "—", "?", "(so)", "Dr.", "uh...", "东"]
            ),
            st.sampled_from(["kept", "cut", "disfluent"]),
        )
    )
)
def test_mending_changes_no_word(marked):
    words, kept = [word for word, _ in marked], [fate == "kept" for _, fate in marked]
    disfluent = {index for index, (_, fate) in enumerate(marked) if fate == "disfluent"}
    found = mended(words, kept, disfluent)
    assert all(found)
    assert list(map(normalize, found)) == [normalize(word) for word, fate in marked if fate == "kept"]


def test_a_sentence_still_ends_where_a_cut_runs_on_into_a_filler():
    words = ["We", "paid,", "but", "left", "early.", "Um,", "we", "went", "home."]
    kept = [place not in range(2, 6) for place in range(len(words))]
    assert " ".join(mended(words, kept, {5})) == "We paid. We went home."
