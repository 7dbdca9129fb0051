"""Recognizers' files through the commands and the protocol."""

import gzip
import json
import shutil
import subprocess

import pytest

from secondpass_cli.service_process import DEMO_MANIFEST
from secondpass_client import Client, from_file
from tests.processes import rows_of, secondpass, write_rows

LATTICE = DEMO_MANIFEST.parent / "lattices/command-03.slf.gz"


def alternatives(*arguments, **options):
    (row,) = rows_of(secondpass("decode", *arguments, "--alternatives", 5, **options).stdout)
    return {each["text"]: pytest.approx(each["probability"], abs=1e-3) for each in row["alternatives"]}


@pytest.mark.parametrize("target", ["slf", "kaldi", "openfst", "manifest"])
def test_a_converted_lattice_decodes_the_same_from_standard_input(tmp_path, target):
    written = secondpass(
        "convert", LATTICE, "--to", target, "--write-symbols", "words.txt", cwd=tmp_path
    ).stdout
    flags = ["--symbols", tmp_path / "words.txt"] if target == "openfst" else []
    found = alternatives("-", *flags, input=written)
    assert {text: each.expected for text, each in found.items()} == alternatives(LATTICE)


def test_the_protocols_file_takes_symbols_and_a_whole_recording(server, tmp_path):
    (tmp_path / "a.ark").write_text("u1\n0 1 7 0,0,1_1\n1\n\n")
    results = [
        {"text": word, "result": [{"word": word, "start": at, "end": at + 1, "conf": 0.5}]}
        for at, word in enumerate("ab")
    ]
    (tmp_path / "b.gz").write_bytes(gzip.compress("\n".join(map(json.dumps, results)).encode()))
    with Client(server.address) as client:
        (word,) = client.decode(from_file(tmp_path / "a.ark", symbols={7: "lamp"}, frame_shift=0.03)).words
        assert (word.word, word.end) == ("lamp", 0.06)
        assert client.decode(from_file(tmp_path / "a.ark", symbols={})).text == "7"
        assert [
            (word.word, word.confidence) for word in client.decode(tmp_path / "b.gz", steps="none").words
        ] == [
            ("a", 0.5),
            ("b", 0.5),
        ]


def test_captions_keep_text_as_text_and_need_times(tmp_path):
    words = [{"word": "<b>", "start": 3661, "end": 3662}, {"word": "&", "start": 3670, "end": 3670.5}]
    done = secondpass(
        "decode",
        write_rows(tmp_path / "a.jsonl", [{"words": words}, {"id": "x", "text": "hi"}]),
        "--output",
        "vtt",
    )
    assert (
        done.stdout == "WEBVTT\n\n1\n01:01:01.000 --> 01:01:02.000\n&lt;b&gt;\n\n"
        "2\n01:01:10.000 --> 01:01:10.500\n&amp;\n\n"
    )
    assert (done.returncode, "x: captions need times" in done.stderr) == (1, True)


def test_evaluate_gives_sclites_figures_and_combine_matches_rover(shared):
    folder = shared / "formats/nist/rover"
    systems = sorted(folder.glob("sys*.ctm"))

    def wer(*arguments):
        return json.loads(
            secondpass("evaluate", *arguments, "--references", folder / "ref.stm", "--json").stdout
        )["after"]["wer"]

    assert [round(wer(system, "--steps", "none"), 1) for system in systems] == [6.5, 3.9, 33.3]
    assert round(wer(*systems, "--steps", "combine"), 1) <= 3.9


@pytest.mark.skipif(not shutil.which("sctk"), reason="needs NIST's SCTK")
def test_sclite_accepts_our_ctm(shared, tmp_path):
    folder = shared / "formats/nist/rover"
    (tmp_path / "a.ctm").write_text(secondpass("convert", folder / "sys1.ctm", "--to", "ctm").stdout)
    command = [
        "sctk",
        "sclite",
        "-r",
        folder / "ref.stm",
        "stm",
        "-h",
        tmp_path / "a.ctm",
        "ctm",
        "-o",
        "sum",
        "stdout",
    ]
    total = next(
        line for line in subprocess.check_output(command, text=True).splitlines() if "Sum/Avg" in line
    )
    assert " 6.5 " in total


@pytest.mark.parametrize(
    "content",
    [
        "1\n00:00:01,000 --> 00:00:02,000\nDim it,\n\n2\n00:00:02,000 --> 00:00:03,000\nplease.\n",
        "WEBVTT\n\n00:01.000 --> 00:02.000\n<v Ann>Dim it, please.\n",
        "Dim it, please. (call_01)\n",
        "call_01 Dim it, please.\n",
        '{"audio_filepath": "a.wav", "text": "dim", "pred_text": "Dim it, please."}',
        '[\n {\n  "id": "u1",\n  "text": "Dim it, please."\n }\n]',
        "{'text': ' Dim it, please.', 'chunks': [{'timestamp': (0.0, 1.0), 'text': ' Dim it, please.'}]}",
    ],
)
def test_the_service_reads_transcripts(server, tmp_path, content):
    (path := tmp_path / "heard").write_text(content)
    with Client(server.address) as client:
        assert client.decode(from_file(path)).text == "Dim it, please."
