"""The made-up data on which a release trains its profile, and the few rows that it then decodes."""

import random
import re
import shutil
from pathlib import Path

from examples import simulated
from tests.processes import rows_of, write_rows

DEMO = Path(__file__).parents[2] / "clients/cli/secondpass_cli/demo_data"
RECOGNIZERS = {"good": 0.25, "fair": 0.45, "poor": 0.6}
"""How often each mishears a confusable word."""
FIRST_TURN = [("call mario", 0.0), ("cool mario", -3.0)]
LATER_TURNS = [[(f"{verb} maria", 0.0), (f"{verb} mario", -0.1)] for verb in ("ring", "text")]
"""Only the first turn tells whom these are about."""
_LEAF = re.compile(r"\((\w+) (\w+)\)")
_TWINS = [("maria", "mario"), ("jean", "gene"), ("anna", "hannah")]
_SUBJECTS = ["(NNP Ann)", "(PRP we)", "(DT the) (NN driver)", "(DT the) (JJ new) (NN manager)"]
_VERBS = ["ordered", "sold", "found"]
_OBJECTS = ["(NN rice)", "(DT a) (NN lamp)", "(DT a) (JJ small) (NN table)", "(DT the) (JJ old) (NN car)"]
_ENDINGS = ["(ADVP (RB again))", "(PP (IN on) (NP (NNP Monday)))", "(PP (IN in) (NP (DT the) (NN town)))"]


def write_training_files(folder):
    """`train` teaches the steps. `fit` is unseen by them, and teaches confidence what they get wrong."""
    commands = [row | {"lattice": str(DEMO / row["lattice"])} for row in _demo_rows("commands")]
    for seed, part in enumerate(["train", "fit"]):
        # Copies make enough real lattices for confidence to learn from acoustic scores.
        real = [row | {"id": f"{row['id']}-{copy}"} for row in commands[seed::2] for copy in range(5)]
        rows = [*simulated.rows(500, seed), *_calls_about_one_person(40, seed), *real]
        write_rows(folder / f"{part}.jsonl", _with_slips(rows))
        write_rows(folder / f"clarified.{part}.jsonl", _with_slips(_clarified(800, seed)))
        _write_recognizers(folder, part, 500, seed)
    sentences = [_sentence(random.Random(number)) for number in range(120)]
    (folder / "trees.mrg").write_text("".join(f"{tree}\n" for tree, _ in sentences))
    write_rows(folder / "sentences.jsonl", [row for _, row in sentences])


def write_inputs(folder):
    """Real lattices and made-up rows in each form, none of which a test should have to make again."""
    (folder / "lattices").mkdir()
    commands = {row["id"]: row for row in _demo_rows("commands")}
    answers = _demo_rows("answers")[:2]
    asked = [commands[answer["id"]] for answer in answers]
    for row in asked + answers:
        shutil.copy(DEMO / row["lattice"], folder / row["lattice"])
    made_up = [simulated.rows(1, seed, form)[0] for seed, form in enumerate(["network", "nbest", "words"], 5)]
    made_up[0] |= {"speaker": "ann", "channel": "B"}
    write_rows(folder / "turns.jsonl", [*asked, *made_up, *_calls_about_one_person(1, 9)[:2]])
    clarified = [
        row | {"clarification": {"lattice": answer["lattice"]}} for row, answer in zip(asked, answers)
    ]
    write_rows(folder / "clarified.jsonl", [*clarified, *_clarified(3, 9)])
    _write_recognizers(folder, "test", 5, 9)
    write_rows(folder / "sentences.jsonl", [_sentence(random.Random(seed))[1] for seed in (200, 201, 202)])
    write_rows(folder / "trained-on.jsonl", _with_slips(simulated.rows(30, 0)))
    write_rows(folder / "broken.jsonl", [{"id": "broken", "nbest": 3}])
    (folder / "phrases.txt").write_text("garden jobs\nbedroom lights\n")


def _demo_rows(name):
    return rows_of((DEMO / f"{name}.jsonl").read_text())


def _write_recognizers(folder, part, count, seed):
    for name, error_rate in RECOGNIZERS.items():
        form = "words" if name == "poor" else "network"
        rows = simulated.rows(count, seed, form, name, error_rate)
        write_rows(folder / f"{name}.{part}.jsonl", _with_slips(rows))


def _with_slips(rows):
    """Here "please" is really "thanks" half the time. No step can mend that, so errors remain to fit."""
    return [
        row | {"reference": row["reference"].replace("please", "thanks")} if number % 2 else row
        for number, row in enumerate(rows)
    ]


def _calls_about_one_person(count, seed):
    """The name is clear in a call's first turn and a toss-up after it, so the reranker must use history."""
    generator, rows = random.Random(seed), []
    for call in range(count):
        name, twin = generator.sample(generator.choice(_TWINS), 2)
        for turn, verb in enumerate(["call", "ring", "text", "ring"]):
            rival_score = generator.uniform(-0.5, 0.5) if turn else -4.0
            nbest = [
                {"text": f"{verb} {name}", "score": 0.0},
                {"text": f"{verb} {twin}", "score": rival_score},
            ]
            rows.append(
                {
                    "id": f"call{seed}-{call}-{turn}",
                    "conversation": f"call{seed}-{call}",
                    "reference": f"{verb} {name}",
                    "tags": ["O", "B-person"],
                    "intent": "call",
                    "nbest": sorted(nbest, key=lambda entry: -entry["score"]),
                }
            )
    return rows


def _clarified(count, seed):
    """The speaker repeats two words around the first that is easily misheard. Half the rows say where."""
    generator, rows = random.Random(seed), simulated.rows(count, seed + 100, error_rate=0.8)
    for number, row in enumerate(rows):
        words = row["reference"].split()
        doubtful = next((index for index, word in enumerate(words) if word in simulated.MISHEARD), 0)
        first = max(doubtful - 1, 0)
        answer = generator.choice(["", "i said "]) + " ".join(words[first : first + 2])
        row["clarification"] = {"network": simulated.network(generator, answer, error_rate=0.2)}
        if number % 2:
            row["error"] = {"first_word": first, "last_word": first + 1}
    return rows


def _sentence(generator):
    """A tree, and a row whose compression drops the adjectives and the ending."""
    subject, verb, thing, ending = map(generator.choice, (_SUBJECTS, _VERBS, _OBJECTS, _ENDINGS))
    clause = f"(NP {subject}) (VP (VBD {verb}) (NP {thing})"
    text = " ".join(word for _, word in _LEAF.findall(f"{clause} {ending}"))
    shorter = " ".join(word for tag, word in _LEAF.findall(clause) if tag != "JJ")
    return f"( (S {clause} {ending})) )", {"text": text, "compressions": [shorter]}
