import pytest
import yaml

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats import rasa
from secondpass_algorithms.formats.tagged_text import read_tagged_text

HEAD = "nlu:\n- intent: fly\n"
FLIGHT = (("to", "new", "york"), ("O", "B-city", "I-city"), "fly")


@pytest.fixture(params=["installed", "pure Python"])
def read(request, tmp_path, monkeypatch):
    if request.param == "pure Python":
        monkeypatch.setattr(rasa, "_LOADER", yaml.BaseLoader)

    def read(text, encoding="utf-8"):
        (tmp_path / "nlu.yml").write_bytes(text.encode(encoding))
        return list(read_tagged_text(tmp_path / "nlu.yml"))

    return read


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (HEAD + "  examples: |\n    - to [New York](city)", 4),
        (HEAD + "  examples: |-  # few\n\n    # - not this\n    - to [New York](city:NYC)\n", 6),
        (HEAD + '  examples: |\n    - to [New York]("city")', 4),
        (HEAD + '  examples: |\n    - to [New York]{"entity": "city", "role": "to", "group": "1"}', 4),
        (HEAD + '  examples: |\n    - to [New York][{"entity": "city"}, {"entity": "state"}]', 4),
        (HEAD + "  examples:\n  - to [New York](city)  # a comment", 4),
        (HEAD + "  examples:\n  - text: |\n      to [New\n      York](city)\n    metadata:\n      a: [b]", 5),
        (HEAD + '  examples:\n  - metadata:\n      tags:\n      - x\n    text: "to [New York](city)"', 7),
        (HEAD + '  examples: "- to [New York](city)\\n"', 3),
        ("nlu:\n- examples: |\n    - to [New York](city)\n  'intent': \"fly\"", 3),
        ('{"nlu": [{"intent": "fly", "examples": [{"text": "to [New York](city)"}]}]}', 1),
        ("x: &them |\n  - to [New York](city)\n" + HEAD + "  examples: *them", 2),
        ("---\nrules: []\n---\n" + HEAD + "  examples: |\n    - to [New York](city)\n---\n", 7),
    ],
)
def test_each_layout_gives_the_example_and_its_line(read, text, line):
    assert read(text) == [(line, *FLIGHT)]


def test_only_the_examples_of_intents_are_read(read):
    others = """\
- intent: unused
- synonym: NYC
  examples: |
    - big apple
- regex: seat
  examples: |
    - [A-F]\\d{1,2}
- lookup: city
  examples: |
    - Oslo
responses:
  utter_ask:
  - text: Where to, [name]?
stories:
- story: trip
  steps:
  - intent: fly
    entities:
    - city: Oslo
"""
    assert read(HEAD + "  examples: |\n    - to [New York](city)\n" + others) == [(4, *FLIGHT)]
    assert read("intents:\n- fly\n- stay\n") == []


@pytest.mark.parametrize("name", ["yes", "007", "null", "1e3", "faq/when"])
def test_scalars_stay_text(read, name):
    (sentence,) = read(f"nlu:\n- intent: {name}\n  examples:\n  - no\n")
    assert (sentence.intent, sentence.words) == (name, ("no",))


def test_a_file_saved_on_windows(read):
    text = HEAD + "  examples: |\n    - to [New York](city)\n"
    assert read(text.replace("\n", "\r\n"), "utf-16") == [(4, *FLIGHT)]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (HEAD + "\texamples: |\n", 3, "not valid"),
        (HEAD + "  examples:\n  - [Oslo](city) please\n", 4, "not valid"),
        (HEAD + "  examples: |\n    - é é é é\n    - b\x07\n\n\n", 5, "U\\+0007"),
        (HEAD + "  examples: >\n    - a\n    - b\n", 3, "joins the examples"),
        (HEAD + "  examples: |\n    - a\n    b\n", 5, "dash"),
        (HEAD + "  examples: |\n    - a\n    - [b c](\n", 5, "is neither"),
        (HEAD + '  examples: |\n    - [b c]{"entity": null}\n', 4, "needs a type"),
        (HEAD + "  examples:\n  - time: noon\n", 4, "needs `text`"),
        (HEAD + "  example: |\n    - a\n", 2, "needs a name and `examples`"),
        (HEAD + "  examples: []\n  intent: stay\n", 4, "twice"),
        (HEAD + "- examples: |\n    - a\n", 3, "must be an intent"),
        (HEAD + "  <<: {examples: [a]}\n", 3, "merge keys"),
        (HEAD + "  examples: &a [a]\n- intent: stay\n  examples: *a\n", 3, "alias"),
        (HEAD + "  examples: &a [*a]\n", 3, "alias"),
        (HEAD + "  examples:\n  " + "- " * 100_000, 4, "too deeply"),
        ("NLU:\n- intent: fly\n", 1, "no `nlu`"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_an_error_names_its_line(read, text, line, cause):
    with pytest.raises(InvalidInputError, match=f"nlu.yml, line {line}: .*{cause}"):
        read(text)


def test_aliases_are_not_expanded_and_tags_run_nothing(read, tmp_path):
    bomb = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(60))
    call = f"b: !!python/object/apply:os.mkdir [{tmp_path / 'made'}]\n"
    (sentence,) = read(bomb + call + HEAD + "  metadata: *a60\n  examples:\n  - to [New York](city)")
    assert sentence[1:] == FLIGHT
    assert not (tmp_path / "made").exists()
