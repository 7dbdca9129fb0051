import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.base.words import trimmed
from secondpass_algorithms.text.restyling import Evidence, restyled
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
