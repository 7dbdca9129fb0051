import json
import os
import re
import shlex
import shutil
import subprocess
from argparse import Namespace
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from secondpass_cli.arguments import UsageError, parse
from secondpass_cli.commands import evaluate, show
from secondpass_cli.page import Case, Report, render
from secondpass_cli.page.columns import columns_of
from secondpass_cli.service_process import DEMO_MANIFEST
from secondpass_client import Intent, NetworkSlot, Slot, Word
from secondpass_client.local import LocalClient
from tests.processes import secondpass, write_rows

MARKUP = "<script>alert(1)</script>"
HOSTILE = [
    {"id": MARKUP, "text": f'{MARKUP} "><img/src=x>{"y" * 30}', "reference": "</td>&amp;", "speaker": "<hr>"},
    {"id": "</style><hr>", "lattice": "<hr>.slf"},
]


@pytest.fixture
def draw(tmp_path):
    """Runs the command in this process, on rows or a file, and gives the page as a tree."""

    def run(source, *flags, status=0):
        path = write_rows(tmp_path / "<i>rows.jsonl", source) if isinstance(source, list) else source
        words = ["show", path, *flags, "--jobs", 1, "-o", tmp_path / "page.html"]
        assert show.run(parse(list(map(str, words)))) == status
        # The page is also well-formed XML, but for these. Any unescaped text breaks that.
        return ElementTree.fromstring(re.sub("<!doctype.*|<meta .*?>|<style>[^<]*</style>", "", page()))

    def page():
        return (tmp_path / "page.html").read_text(encoding="utf-8")

    return run


def text(element):
    return "".join(element.itertext())


def lane(element, name):
    return [text(cell) for cell in element.iterfind(f".//tr[@class='{name}']/td")]


def timed(*words):
    return [{"word": word, "start": at, "end": at + 1, "confidence": 0.9} for at, word in enumerate(words)]


def test_lanes_line_up_and_errors_are_marked_in_text(draw):
    slots = [{"play": 0.9, "pay": 0.1}, {"chess": 0.4, "jazz": 0.35, "jets": 0.25}, {"uh": 1}]
    network = [{"words": words} for words in slots]
    rows = [{"id": "u", "network": network, "reference": "Please play jazz, uh"}]
    page = draw(rows, "--steps", "none")
    assert lane(page, "said") == ["Please", "play", "jazz,", "uh"]
    assert lane(page, "heard") == ["", "play", "chess✗", "uh"]
    assert lane(page, "ours") == ["✗", "play0.90", "chess✗0.40", "uh1.00"]
    assert lane(page, "rivals") == ["", "play.90pay.10", "chess.40jazz.35jets.25", "uh1.00"]
    doubts = draw(rows, "--doubt-threshold", "0.4").iterfind(".//tr[@class='doubts']/td")
    assert [cell.get("colspan") for cell in doubts] == ["2", "1", "1"]
    assert lane(page, "time") == []
    assert "2 errors in 4 words" in text(page)


def columns(words, network=None, **heard):
    return list(columns_of(Case(Namespace(words=words, network=network), heard=heard)))


def test_a_repeated_word_gets_its_own_slot():
    shares = [{"<eps>": 0.7, "no": 0.3}, {"no": 0.6}, {"no": 0.9}, {"way": 1}]
    found = columns([Word(word=w) for w in ("no", "no", "way")], [NetworkSlot(words=s) for s in shares])
    assert [(column.index, column.bin.words) for column in found] == list(zip([None, 0, 1, 2], shares))


def test_the_recognizers_other_words_go_by_their_times():
    ours = [Word(word="alarm", start=0, end=2), Word(word="set", start=2, end=3)]
    theirs = [Word(word=w, start=at, end=at + 1) for at, w in enumerate(["a", "lamb", "sat", "uh"])]
    found = [[token.spelling for token in column.heard["it"]] for column in columns(ours, it=theirs)]
    assert found == [["a", "lamb"], ["sat"], ["uh"]]


def test_the_demo_agrees_with_evaluate_and_lists_the_worst_first(draw, capsys):
    flags = ["--profile", "pocketsphinx", "--steps", "tag,confidence,compress", "--rate", "0.5"]
    page = draw(DEMO_MANIFEST, *flags, "--alternatives", 2)
    evaluate.run(parse(["evaluate", str(DEMO_MANIFEST), *flags]))
    printed = [line.split() for line in capsys.readouterr().out.split("\n\n")[1].splitlines()[1:]]
    rows = page.findall(".//table[@class='figures']/tr")[1:]
    assert [" ".join(map(text, row)).split() for row in rows] == printed
    articles = page.findall(".//article")
    errors = [int(re.search(r"(\d+|no) error", text(each))[1].replace("no", "0")) for each in articles]
    assert errors == sorted(errors, reverse=True) and errors[0] > 0
    assert errors == ["".join(lane(each, "ours")).count("✗") for each in articles]
    assert any(cell.startswith("place_name") for cell in lane(page, "slots"))
    assert all(each.find(".//del") is not None and len(each.find(".//ol")) == 2 for each in articles[:5])
    assert page.find(".//figure/{*}svg/{*}circle") is not None


def test_merged_words_say_where_they_came_from(draw):
    answer = {"text": "call maria", "error": {"first_word": 1, "last_word": 1}}
    page = draw([{"id": "u", "text": "call rear at noon", "clarification": answer}], "--steps", "merge")
    assert (lane(page, "heard")[1], lane(page, "ours")[1][:5]) == ("rear", "maria")
    assert lane(page, "origins")[-2:] == ["answer 1", "original"]


def test_each_combined_recognizer_has_a_lane(draw, tmp_path):
    first, *others = (
        write_rows(tmp_path / f"{name}.jsonl", [{"id": "u", "words": timed("red", word)}])
        for name, word in {"a": "lamp", "b": "ramp", "c": "ramp"}.items()
    )
    page = draw(first, *others, "--steps", "combine")
    assert [text(row) for row in page.iterfind(".//tr[@class='heard']")] == [
        "aredlamp",
        "bredramp",
        "credramp",
    ]


def test_users_text_stays_text(draw):
    page = draw(HOSTILE, status=1)
    assert not {element.tag for element in page.iter()} & {"script", "img", "hr"}
    assert (text(page.find(".//h1")), text(page.find(".//h3"))) == ("<i>rows.jsonl", MARKUP)
    assert "</td>&amp;" in "".join(lane(page, "said")).lower()
    assert page.find(".//td[@title]").get("title") == MARKUP
    assert "<hr>.slf" in text(page.find(".//details[@class='failures']"))


def test_a_profiles_names_stay_text():
    result = replace(
        LocalClient().decode("jazz"),
        slots=(Slot(type="<hr>", value="jazz", confidence=1, first_word=0, last_word=0),),
        intent=Intent(name="<hr>", confidence=1),
    )
    page = render(Report("", {"profile": "<hr>"}, [Case(result, heard={"<hr>": ()})], decoded=1))
    assert (page.count("<hr>"), page.count("&lt;hr&gt;")) == (0, 4)


def test_a_large_input_is_cut_and_says_so(draw, monkeypatch):
    monkeypatch.setattr("secondpass_cli.page.document._MAX_COLUMNS", 499)
    rows = [{"id": "long", "words": timed(*(f"w{n}" for n in range(1000)))}]
    rows += [{"id": f"u{n}", "text": "yes"} for n in range(210)] + [{"id": f"x{n}"} for n in range(60)]
    page = draw(rows, status=1)
    assert [text(note) for note in page.iterfind(".//p[@class='note']")] == [
        "Left out: 10 more, which the command listed.",
        "These are the first 200. Left out: 11 utterances.",
        "Left out: the last 700 words.",
    ]
    assert lane(page, "time")[-1] == "4:59.0"


def test_a_raw_lattice_gives_a_small_page(draw, shared, tmp_path):
    page = draw(shared / "formats/slf/pocketsphinx_raw_large.slf.gz")
    assert len(lane(page, "rivals")) >= 10
    assert (tmp_path / "page.html").stat().st_size < 100_000


@pytest.mark.parametrize(("page", "cause"), [("rows.jsonl", "overwrite"), ("no/page.html", "folder")])
def test_a_bad_destination_is_refused(tmp_path, page, cause):
    rows = write_rows(tmp_path / "rows.jsonl", HOSTILE)
    with pytest.raises(UsageError, match=cause):
        show.run(parse(["show", str(rows), "-o", str(tmp_path / page)]))


def test_a_server_gives_the_same_page(draw, server, tmp_path):
    draw(DEMO_MANIFEST)
    remote = secondpass("show", DEMO_MANIFEST, "--server", server.address, "-o", "-")
    assert remote.stdout == (tmp_path / "page.html").read_text(encoding="utf-8")


# The page runs no script, so this one measures it from a frame around it.
PROBE = """<iframe src="page.html" width="1200" height="900" onload="
  const page = this.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const script = page.createElement('script');
  script.textContent = 'document.title = 0';
  page.body.append(script);
  script.remove();
  all('article').forEach(each => each.style.contentVisibility = 'visible');
  const luminance = colour => colour.match(/\\d+/g).slice(0, 3).reduce(
    (sum, value, at) => sum + [0.2126, 0.7152, 0.0722][at] * ((value / 255 + 0.055) / 1.055) ** 2.4, 0.05);
  const shades = all('.scale span').map(each => getComputedStyle(each))
    .map(style => luminance(style.backgroundColor) / luminance(style.color));
  document.body.textContent = JSON.stringify({
    title: page.title,
    ids: all('h3').map(each => each.textContent),
    foreign: all('script, img, hr').length,
    overflowing: all('html, .line').filter(each => each.scrollWidth > each.clientWidth).length,
    shades,
  })"></iframe>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH")
@pytest.mark.parametrize("is_dark", [False, True], ids=["light", "dark"])
def test_in_a_browser(draw, tmp_path, is_dark):
    draw(DEMO_MANIFEST, write_rows(tmp_path / "hostile.jsonl", HOSTILE), status=1)
    (tmp_path / "probe.html").write_text(PROBE)
    flags = shlex.split(
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    )
    flags += [f"--user-data-dir={tmp_path / 'browser'}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--force-dark-mode"] * is_dark + ["--no-sandbox"] * (os.geteuid() == 0)
    done = subprocess.run(
        ["chromium", *flags, (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    found = json.loads(text(ElementTree.fromstring(done.stdout)))
    assert found["title"] == "commands.jsonl, hostile.jsonl · secondpass"  # The policy stopped the script.
    assert MARKUP in found["ids"]
    assert (found["foreign"], found["overflowing"]) == (0, 0)
    assert len(set(found["shades"])) == 5  # The policy let the style sheet in.
    assert all((1 / shade if is_dark else shade) >= 4.5 for shade in found["shades"])  # WCAG's contrast.
