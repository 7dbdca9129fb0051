"""Which child heads a phrase, in the manner of Collins, "Head-Driven Statistical Models for Natural
Language Parsing"."""

from functools import lru_cache

PUNCTUATION = frozenset({",", ".", ":", "``", "''", "-LRB-", "-RRB-", "-LSB-", "-RSB-", "HYPH", "NFP"})

_VERB = "VB VBD VBG VBN VBP VBZ MD"
_NOUN = "< NN NNS NNP NNPS NX NML PRP; > NP WHNP; < $ ADJP; < CD; < JJ JJR JJS RB QP DT WP WDT"
# Searches in order of preference. Each takes the first of its labels from the left (>) or the right (<).
_GRAMMATICAL = {
    "ADJP": "< JJ JJR JJS; > ADJP VBN VBG; < NN NNS QP $ CD; < RB RBR ADVP",
    "ADVP": "< RB RBR RBS; > ADVP; < JJ JJR JJS IN RP; < NP NN",
    "CONJP": "> CC; < RB IN",
    "FRAG": "> VP S SBAR; > NP; > ADJP PP ADVP",
    "NAC": _NOUN,
    "NML": _NOUN,
    "NP": f"< POS; {_NOUN}",
    "NX": _NOUN,
    "PP": "> IN TO; > VBG VBN RP; > PP",
    "PRN": "> S SINV VP; > NP PP",
    "QP": "> $; < CD; < NN NNS",
    "RRC": "> VP; > ADJP PP NP",
    "S": "> VP; > S SINV SQ SBARQ; < ADJP UCP; < NP; > SBAR PP",
    "SBAR": "> WHNP WHADVP WHPP WHADJP; > IN DT; > S SQ SINV; > SBAR FRAG",
    "SBARQ": "> SQ; > S SINV SBARQ FRAG",
    "SINV": f"> {_VERB}; > VP; > S SINV",
    "SQ": f"> {_VERB}; > VP; > SQ",
    "VP": f"> TO {_VERB}; > VP; > ADJP JJ NN NNS NP",
    "WHADJP": "< JJ ADJP",
    "WHADVP": "> WRB",
    "WHNP": _NOUN,
    "WHPP": "> IN TO",
}
_CONTENT = _GRAMMATICAL | {
    "NP": _NOUN,
    "SBAR": "> S SQ SINV; > SBAR FRAG",
    **{label: f"> VP; {_GRAMMATICAL[label]}" for label in ("SINV", "SQ", "VP")},
}


@lru_cache(maxsize=1 << 12)
def grammatical_head(label: str, children: tuple[str, ...]) -> int:
    """The child that decides where the phrase may stand, such as an auxiliary. The parser looks at these."""
    return _search(_GRAMMATICAL.get(label, ""), children)


@lru_cache(maxsize=1 << 12)
def content_head(label: str, children: tuple[str, ...]) -> int:
    """The child that carries the meaning, such as the main verb. A preposition still heads its phrase."""
    return _search(_CONTENT.get(label, ""), children)


def _search(rule: str, children: tuple[str, ...]) -> int:
    places = range(len(children))
    for direction, *labels in (search.split() for search in rule.split(";") if search):
        for place in places if direction == ">" else reversed(places):
            if children[place] in labels:
                return place
    return next((place for place in places if children[place] not in PUNCTUATION), 0)
