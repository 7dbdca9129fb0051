import json

import pytest

from secondpass_algorithms.base.errors import UserError
from secondpass_cli.arguments import UsageError, parse
from secondpass_cli.commands import evaluate

HEARD = [
    "please move my dentist appointment until Friday",
    "how warm will it be tomorrow afternoon",
    "send 25% of the rent to Maria",
    "play something quiet in our kitchen now",
    "cancel every alarm for next weekend thanks",
]


@pytest.fixture
def run(tmp_path, capsys):
    def run(references, *flags):
        rows = (json.dumps({"id": f"u{number}", "text": text}) for number, text in enumerate(HEARD))
        (tmp_path / "heard.jsonl").write_text("\n".join(rows))
        (tmp_path / "said.csv").write_text(references)
        files = [str(tmp_path / "heard.jsonl"), "--references", str(tmp_path / "said.csv")]
        status = evaluate.run(parse(["evaluate", *files, "--steps", "none", "--jobs", "1", *flags]))
        return status, *capsys.readouterr()

    return run


def table(texts):
    return "".join(f"u{number},{text}\n" for number, text in enumerate(texts))


def test_the_report_has_counts_confusions_and_an_interval(run):
    said = table(HEARD).replace("25%", "twenty five percent").replace("warm", "cold").replace(" thanks", "")
    status, out, _ = run(said, "--json")
    report = json.loads(out)
    assert [report["after"][name] for name in ("substitutions", "deletions", "insertions")] == [1, 0, 1]
    assert report["confusions"][0] == {"said": "cold", "heard": "warm", "before": 1, "after": 1}
    assert (status, report["words"], report["gain"]) == (
        0,
        36,
        {"wer": 0, "interval": [0, 0], "conversations": 5},
    )
    assert "(nothing) -> thanks" in run(said)[1]


def test_a_silent_utterance_is_legal_and_few_conversations_give_no_interval(run):
    status, out, _ = run(table([*HEARD[:3], ""]))
    assert status == 0
    assert "Too few conversations" in out


@pytest.mark.parametrize(
    ("references", "cause"),
    [
        (table([""] * 5), "every reference is empty"),
        ("id,text,notes\n" + table(f",{text}" for text in HEARD), "every reference is empty"),
        ("March calls\n" + table(HEARD), "line 1: 'March calls' is a title row"),
        ("March calls,\nID,Text\n" + table(HEARD), "is a title row"),
        ("Calls\n\nid\ttext\n" + table(HEARD).replace(",", "\t"), "is a title row"),
        ("hello,u0\nbye,u1\n", "text first"),
        ("".join(f"{text},u{number}\n" for number, text in enumerate(HEARD)), "text first"),
        (table(HEARD).replace("u", "x"), "'x0' and 'u0'"),
    ],
)
def test_unusable_references_are_refused_with_the_cause(run, references, cause):
    with pytest.raises((UserError, UsageError), match=cause):
        run(references)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["", "", "", "", HEARD[4]], "most references are empty"),
        ([f"clip{number}.wav" for number in range(5)], "file names"),
        (["3.2", "4.1", "2.0", "7.5", "1.1"], "are numbers"),
        (["not checked"] * 5, "all the same"),
        ([*HEARD[1:], HEARD[0]], "do not match"),
    ],
)
def test_references_that_plainly_do_not_match_fail_with_the_cause(run, texts, cause):
    status, _, err = run(table(texts))
    assert status == 1
    assert cause in err
