import pytest

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.hints import read_hints

BOTH = [("Zoë Quay", 3.5), ("Acme, Inc.", None)]


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "hints").write_bytes(text.encode(encoding))
    warnings = []
    return [hint[:2] for hint in read_hints(path, warnings.append)], len(warnings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "Zoë Quay\t3.5\nAcme, Inc.\n",
        'Zoë Quay,3.5\r\n"Acme, Inc.",\r\n,\r\n',
        'Zoë Quay,"3,5"\n"Acme, Inc.",\n',
        "sep=;\nZoë Quay;3,5\nAcme, Inc.;\n",
        "Zoë Quay;3,5\nAcme, Inc.;\n",
        'Our names,,\n,,\nBoost,Phrase,Note\n3.5,Zoë Quay,new\n,"Acme, Inc.",\n',
        "Phrase;Boost (0-9)\nZoë Quay;3,5\nAcme, Inc.;\n",
        "phrase\tboost\nZoë Quay\t3,5\nAcme, Inc.\t\n",
        '[{"phrase": "Zoë Quay", "boost": 3.5}, "Acme, Inc."]',
        '{"Zoë Quay": 3.5,\n "Acme, Inc.": null}',
        '[{"phrases": ["Zoë Quay"], "boost": 3.5}, ["Acme, Inc.", null]]',
    ],
)
def test_every_form_gives_the_same_hints(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == (BOTH, 0)


def test_commas_in_a_plain_list_are_part_of_the_phrase(tmp_path):
    phrases = [
        "[noise] gate",
        "Height, weight",
        "Acme, Inc.",
        "July 4, 1776",
        "10,000",
        '"Big" Jim',
        "name",
        "this; that",
    ]
    assert read(tmp_path, "\n".join(phrases)) == ([(phrase, None) for phrase in phrases], 0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Zoë Quay,3.5\nAcme, Inc.\n", BOTH),
        ("Nom;Poids\nZoë Quay;3,5\nAcme, Inc.;\n", BOTH),
        ("Henry, 8\nQuay\n", [("Henry, 8", None), ("Quay", None)]),
        ("Quay,3.5,new\n", [("Quay,3.5,new", None)]),
        ("Apollo,13\nQuay\n", [("Apollo", 13), ("Quay", None)]),
    ],
)
def test_a_file_that_could_be_either_brings_a_warning(tmp_path, text, expected):
    assert read(tmp_path, text) == (expected, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("phrase,boost\nQuay,high", "line 2: the boost 'high' is not a number"),
        ("Quay,3\nPier,(1.5)", "line 2: '.1.5.' is not a boost"),
        ('// names\n["Quay"]', "line 2: a file of JSON must hold nothing else"),
        ('"Zoë\nQuay",3', "line 1: a cell holds a line break"),
        ("Quay,3,5", "line 1: the row has two numbers"),
        ('["Quay",\n oops]', "line 2: the JSON is not valid"),
        ('["Quay", 7]', r"\[1\] must be a string"),
        ("phrase,boost\n", "no hints"),
    ],
)
def test_a_fault_is_named(tmp_path, text, cause):
    with pytest.raises(InvalidInputError, match=cause):
        read(tmp_path, text)


def test_a_phrase_may_be_a_columns_name(tmp_path):
    assert read(tmp_path, "weight\t2\nphrase\t3\n") == ([("weight", 2), ("phrase", 3)], 0)


def test_a_list_on_one_line_brings_a_warning(tmp_path):
    assert read(tmp_path, "Quay, Pier, Dock\n") == ([("Quay, Pier, Dock", None)], 1)
