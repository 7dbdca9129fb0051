"""Random requests: mostly sound, so that they reach the steps, but with odd values and damaged bytes."""

import gzip
import json
import math
import re
import zlib
from collections.abc import Iterator, Sequence
from random import Random
from typing import Any, TypeVar

from google.protobuf.message import DecodeError, Message

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.steps.history import History

_Message = TypeVar("_Message", bound=Message)

_SENTENCE = "play some jazz chess call John at ten am tomorrow no not I said the a meant London, it's and"
_WORDS = _SENTENCE.split()
_ODD_WORDS = [
    *(
        "",
        " ",
        "\0",
        "\n",
        "\u2028",
        "\xa0",
        "\ufeff",
        "\u200b",
        "\u202eab",
        "\u0301",
        "\U0010ffff",
        "two words",
    ),
    *(
        "<eps>",
        "<s>",
        "!NULL",
        "<unk>",
        "[noise]",
        ".",
        ",",
        "?!",
        "...",
        "--",
        "'",
        "’",
        "-",
        "(",
        "%",
        "$",
        "n't",
    ),
    *(
        "İ",
        "ß",
        "ǅ",
        "ﬃ",
        "ﷺ",
        "日本語",
        "😀",
        "٣",
        "²",
        "½",
        "Ⅷ",
        "①st",
        "0",
        "007",
        "1,000th",
        "$1.5",
        "3:05",
    ),
    *("9" * 60, "x" * 200, "a-" * 40, "A.B.C.", "{0}", "%s", "\\"),
]
_ODD_NUMBERS = [
    *(math.nan, math.inf, -math.inf, 1e308, -1e308, 5e-324, 1e-300, 0.0, -0.0, 1.0, -1.0, 1.005),
    *(1e10, -1e10, 9.9e9, -9.9e9, 1e5, -1e5, 800.0, -800.0, 50.0, -50.0),
]
_ODD_COUNTS = [0, 1, 2, 61, 1000, 250_000, 2**31 - 1, 2**31, 2**32 - 1]
_ODD_TOKENS = b'nan NaN inf -1e999 1e308 9e9 -9e9 -1 0 4294967296 null true [] {} "" "\\ud800" \xff'.split()
_TOKEN = re.compile(rb'"[^"\n]*"|-?[\d.]+|[A-Za-z]+')
_TIMED = [
    {"word": "play", "start": 0, "end": 0.4, "conf": 0.9},
    {"word": "jazz", "start": 0.4, "end": 1, "conf": 1},
]
FILES = (
    b"VERSION=1.0\nN=3 L=3\nI=0 t=0\nI=1 t=0.3\nI=2 t=0.6\n"
    b"J=0 S=0 E=1 W=play a=-1 l=-1\nJ=1 S=1 E=2 W=jazz a=-1 l=-1\nJ=2 S=1 E=2 W=chess a=-2 l=-1\n",
    b"u1\n0 1 play 1,2,1_1\n1 2 jazz 1,3,2_2\n1 2 chess 2,3,2_2\n2 0,0,\n\n",
    b"0 1 play play 0.5\n1 2 jazz jazz 1\n1 2 chess chess 2\n2\n",
    b"u1 1 0.0 0.4 play 0.9\nu1 1 0.4 0.5 jazz 0.6\n",
    b"((('play',-0.1,1),),(('jazz',-0.5,1),('chess',-1,1),),)\n",
    json.dumps({"result": _TIMED, "text": "play jazz"}).encode(),
    json.dumps(
        {"text": "play jazz", "segments": [{"start": 0, "end": 1, "text": "play", "words": _TIMED}]}
    ).encode(),
    json.dumps(
        {"id": "u1", "nbest": [{"text": "play jazz", "score": -1}, {"text": "a", "score": -2}]}
    ).encode(),
)


class Requests:
    def __init__(self, seed: int, files: Sequence[bytes] = FILES) -> None:
        self._random, self._files = Random(seed), files
        self._oddity = 0.0  # The chance that a value of the current message is an odd one.

    def config(self) -> pb.Config:
        random = self._random
        self._oddity = random.choice([0, 0, 0.1])
        profile = random.choice(["generic", "pocketsphinx", "pocketsphinx"])
        steps = [step for step in pb.Step.values()[2:] if self._chance(0.4)]
        if profile == "generic" and self._chance(0.9):
            steps = [step for step in steps if step != pb.STEP_TAG]
        fields: dict[str, Any] = {
            "profile": self._word() if self._is_odd() else profile,
            "steps": [random.randrange(-1, 9)] if self._is_odd() else steps,
            "max_alternatives": self._count(random.choice([0, 3])),
            "include_network": self._chance(0.5),
            "doubt_threshold": self._maybe(self._number(0, 1)),
            "cascade": self._chance(0.2),
        }
        for name, size in (("combiner", 3), ("merger", 7), ("compressor", 7)):
            fields[name] = random.randrange(size + self._is_odd()) * self._chance(0.6)
        if pb.STEP_RERANK in steps and (profile == "generic" or self._chance(0.5)):
            fields["hints"] = self._hints()
        if pb.STEP_COMPRESS in steps:
            fields |= random.choice([{}, {"rate": self._number(0, 1)}, {"length": self._count(3)}])
        return self._perhaps_damaged(pb.Config(**fields))

    def turn(self, config: pb.Config) -> pb.Turn:
        self._oddity = self._random.choice([0, 0.01, 0.05, 0.3])
        fields: dict[str, Any] = {
            name: self._maybe(self._word()) for name in ("id", "conversation", "speaker")
        }
        fields |= {"prompt": self._text(), "context": self._maybe(self._context())}
        if self._chance(0.9 if pb.STEP_COMBINE in config.steps else 0.02):
            fields["recognitions"] = {self._word(): self._recognition() for _ in self._some(1, 4)}
        else:
            fields["recognition"] = self._recognition()
        if pb.STEP_MERGE in config.steps:
            fields["clarifications"] = [
                {"recognition": self._recognition(), "error": self._maybe(self._stretch())}
                for _ in self._some(0, 2)
            ]
            fields["clarifies"] = self._word() if self._chance(0.1) else None
        if pb.STEP_RERANK in config.steps:
            fields["hints"] = self._maybe(self._hints())
        return self._perhaps_damaged(pb.Turn(**fields, ends_conversation=self._chance(0.1)))

    def mutated(self, content: bytes) -> bytes:
        """With a few bytes flipped, replaced, dropped or repeated."""
        random, data = self._random, bytearray(content)
        for _ in self._some(1, 3):
            place, length = random.randrange(len(data) + 1), random.choice([1, 1, 1, 4, 8, 30])
            old = data[place : place + length]
            flipped = bytes(byte ^ 1 << random.randrange(8) for byte in old)
            data[place : place + length] = random.choice(
                [flipped, flipped, random.randbytes(len(old)), b"", old * 2]
            )
        return bytes(data)

    def _perhaps_damaged(self, message: _Message) -> _Message:
        """Damage that no longer parses would never reach a worker, so it is tried anew."""
        for _ in range(20 * self._chance(0.2)):
            try:
                return message.FromString(self.mutated(message.SerializeToString(deterministic=True)))
            except DecodeError:
                continue
        return message

    def _recognition(self) -> dict[str, Any]:
        match self._random.choice(["lattice", "lattice", "network", "nbest", "words", "text", "file"]):
            case "lattice":
                return {"lattice": self._lattice()}
            case "network":
                return {"network": {"slots": [self._slot(place) for place in self._some(0, 8)]}}
            case "nbest":
                is_scored, form = self._chance(0.7), self._random.choice(["text", "words"])
                entries = [
                    {
                        form: self._text() if form == "text" else self._timed_words(),
                        "score": self._number(-9, 0) if is_scored else None,
                    }
                    for _ in self._some(0, 5)
                ]
                return {"nbest": {"hypotheses": entries}}
            case "words":
                return {"words": {"words": self._timed_words()}}
            case "text":
                return {"text": self._text()}
        return {"file": self._file()}

    def _lattice(self) -> dict[str, Any]:
        random, nodes = self._random, len(self._some(2, 10))
        arcs = [(node, node + 1) for node in range(nodes - 1)]
        arcs += [
            (node := random.randrange(nodes - 1), random.randrange(node + 1, nodes))
            for _ in self._some(0, 20)
        ]
        words = ["", *(self._word() for _ in self._some(0, 8))]
        fields: dict[str, Any] = {
            "words": words,
            "node_count": self._count(nodes),
            "sources": [source for source, _ in arcs],
            "targets": [target for _, target in arcs],
            "word_ids": [random.randrange(len(words)) for _ in arcs],
            "acoustic_scale": self._maybe(self._number(0, 1)),
            "word_penalty": self._number(-1, 1),
        }
        for name in ("scores", "acoustic_scores", "language_scores", "posteriors", "confidences"):
            low = -9 if name.endswith("scores") else 0
            fields[name] = self._maybe([self._number(low, low + 9 if low else 1) for _ in arcs])
        if self._chance(0.5):
            fields["node_times"] = [self._number(node / 3, node / 3 + 0.3) for node in range(nodes)]
        elif self._chance(0.5):
            fields["starts"], fields["ends"] = (
                [self._number(arc[side] / 3) for arc in arcs] for side in (0, 1)
            )
        if self._chance(0.2):
            fields["final_nodes"] = [random.randrange(nodes) for _ in self._some(1, 3)]
            fields["final_scores"] = self._maybe([self._number(-3, 0) for _ in fields["final_nodes"]])
        if self._is_odd():
            column = fields[random.choice(["sources", "targets", "word_ids"])]
            column[random.randrange(len(column))] = random.choice(_ODD_COUNTS)
        return fields

    def _slot(self, place: int) -> dict[str, Any]:
        words = [self._word() for _ in self._some(0, 4)]
        return {"words": words, "probabilities": [self._number(0, 0.6) for _ in words], **self._span(place)}

    def _timed_words(self) -> list[dict[str, Any]]:
        is_timed, has_confidences = self._chance(0.7), self._chance(0.7)
        return [
            {"word": self._word(), "confidence": self._number(0, 1) if has_confidences else None}
            | (self._span(place) if is_timed else {})
            for place in self._some(0, 8)
        ]

    def _span(self, place: int) -> dict[str, float | None]:
        times = {"start": self._number(place / 3), "end": self._number((place + 1) / 3)}
        return {name: None if self._is_odd() else time for name, time in times.items()}

    def _file(self) -> dict[str, Any]:
        random = self._random
        content = random.choice(self._files)
        for _ in self._some(0, 2):
            if tokens := list(_TOKEN.finditer(content)):
                token = random.choice(tokens)
                content = content[: token.start()] + random.choice(_ODD_TOKENS) + content[token.end() :]
        content = gzip.compress(content, 1, mtime=0) if self._chance(0.1) else content
        return {
            "content": self.mutated(content) if self._chance(0.3) else content,
            "name": self._word(),
            "format": random.choice(["slf", "ctm", "kaldi", "plf", "vosk", "?"]) if self._is_odd() else None,
            "acoustic_scale": self._maybe(self._number(0, 1)),
            "frame_shift": self._maybe(self._number(0, 0.1)),
            "symbols": self._maybe({label: self._word() for label in self._some(0, 8)}),
            "keep_numbers": self._chance(0.5),
        }

    def _stretch(self) -> dict[str, Any]:
        first = self._random.randrange(2)
        if self._chance(0.3):
            return self._span(first)
        return {
            "first_word": self._count(first),
            "last_word": self._count(1),
            "heard": self._maybe(self._text()),
        }

    def _context(self) -> bytes:
        history = History()
        for _ in self._some(1, 3):
            history = history.after_turn(self._word(), self._text().split())
        if not self._is_odd():
            return history.to_bytes()
        body = self.mutated(history.to_bytes()[:-4])
        return body + (zlib.crc32(body) if self._chance(0.8) else 0).to_bytes(4, "little")

    def _hints(self) -> list[dict[str, Any]]:
        phrases = (" ".join(self._word() for _ in self._some(1, 3)) for _ in self._some(1, 4))
        return [{"phrase": phrase, "boost": self._maybe(self._number(-20, 50))} for phrase in phrases]

    def _text(self) -> str:
        return " ".join(self._word() for _ in self._some(0, 10))

    def _word(self) -> str:
        return self._random.choice(_ODD_WORDS if self._is_odd() or self._is_odd() else _WORDS)

    def _number(self, low: float, high: float | None = None) -> float:
        usual = low if high is None else self._random.uniform(low, high)
        return self._random.choice(_ODD_NUMBERS) if self._is_odd() else usual

    def _count(self, usual: int) -> int:
        return self._random.choice(_ODD_COUNTS) if self._is_odd() else usual

    def _some(self, least: int, most: int) -> range:
        """Now and then far more, to reach what is done for long input only."""
        return range(self._random.randint(least, most * (12 if self._chance(0.02) else 1)))

    def _maybe(self, value: Any) -> Any:
        return value if self._chance(0.5) else None

    def _is_odd(self) -> bool:
        return self._chance(self._oddity)

    def _chance(self, probability: float) -> bool:
        return self._random.random() < probability


def faults_of(outcome: pb.Outcome) -> list[str]:
    """What no outcome may hold, whatever was sent."""
    if outcome.HasField("error"):
        is_refusal = outcome.error.code in (3, 5, 8, 9)  # Invalid, not found, over a limit, or no model.
        return [] if is_refusal else [f"status {outcome.error.code}: {outcome.error.message}"]
    return list(_bad_numbers(outcome.result))


def _bad_numbers(message: Message) -> Iterator[str]:
    for field, content in message.ListFields():
        is_share = field.name in ("confidence", "probability", "probabilities")
        for value in content if field.is_repeated else [content]:
            if isinstance(value, Message):
                yield from _bad_numbers(value)
            elif isinstance(value, float) and not (0 <= value <= 1 if is_share else math.isfinite(value)):
                yield f"{field.full_name} is {value}"
