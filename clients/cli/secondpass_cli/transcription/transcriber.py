"""Makes the rows of one recording after another."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.json_fields import Field
from secondpass_cli.transcription.output import Output
from secondpass_cli.transcription.recordings import Recording, Row, recording_of
from secondpass_client.adapters.recognition.audio import file_blocks
from secondpass_client.adapters.recognition.loading import Model
from secondpass_client.adapters.recognition.pieces import Piece, cut_at_pauses

_EARLIER_OUTPUT = frozenset({"ctc", "lattice", "nbest", "network", "no_speech", "text", "words"})
_ANSWERS = ("clarification", "clarifications")
_ABOUT_THE_WHOLE = ("reference", *_ANSWERS)


class Transcriber:
    def __init__(self, model: Model, output: Output, on_heard: Callable[[float], None]) -> None:
        """`on_heard` is told the seconds of each piece, once the model is done with it."""
        self._model, self._output, self._on_heard = model, output, on_heard
        self._ids: set[str] = set()
        self.written = self.kept = 0

    def transcribe(self, recording: Recording) -> None:
        """Write the rows that are missing: one, or one for each piece of a long recording."""
        name, row = recording.id, recording.row
        if self._is_written(name, recording):
            return
        pieces = _pieces(recording)
        first = next(pieces)
        if first.is_whole or any(row.get(key) is not None for key in _ABOUT_THE_WHOLE):
            answers = {
                key: self._answers(row[key], f"{name}/{key}", recording) for key in _ANSWERS if key in row
            }
            self._write(name, self._row(name, recording, chain([first], pieces)) | answers)
            return
        for number, piece in enumerate(chain([first], pieces), 1):
            if not self._is_written(part := f"{name}-{number:04}", recording):
                place = {"start": round(piece.start, 3), "end": round(piece.start + piece.duration, 3)}
                self._write(part, {"conversation": name} | self._row(part, recording, [piece]) | place)

    def _is_written(self, name: str, recording: Recording) -> bool:
        if name in self._ids:
            raise InvalidInputError(f"an earlier row has the id {name} too")
        self._ids.add(name)
        is_written = self._output.has(name, recording)
        self.kept += is_written
        return is_written

    def _write(self, name: str, row: Row) -> None:
        self._output.write(name, row)
        self.written += 1

    def _row(self, name: str, recording: Recording, pieces: Iterable[Piece]) -> Row:
        durations: list[float] = []

        def counted() -> Iterator[Piece]:
            for piece in pieces:
                yield piece
                durations.append(piece.duration)
                self._on_heard(piece.duration)

        heard = self._output.fields(name, self._model.hear(counted()))
        others = {key: value for key, value in recording.row.items() if key not in _EARLIER_OUTPUT}
        return self._output.moved(others, recording.folder) | {"duration": round(sum(durations), 2)} | heard

    def _answers(self, given: Any, name: str, asked: Recording) -> Any:
        """A clarification with `audio` is transcribed too. Any other stays as it is."""
        if isinstance(given, list):
            return [self._answers(each, f"{name}/{index}", asked) for index, each in enumerate(given)]
        if not isinstance(given, dict):
            return given
        if "audio" not in given:
            return self._output.moved(given, asked.folder)
        answer = recording_of(Field(given), name, asked.folder)
        return self._row(name, answer, _pieces(answer))


def _pieces(recording: Recording) -> Iterator[Piece]:
    for piece in cut_at_pauses(file_blocks(recording.path, recording.start, recording.end), recording.start):
        if recording.start and not piece.duration:
            raise InvalidInputError(f"{recording.path} ends before the row's `start`, {recording.start:g} s")
        yield piece
