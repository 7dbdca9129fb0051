import os
import sys
import time
from argparse import Namespace
from datetime import timedelta

from tqdm import tqdm

from secondpass_algorithms.base.errors import UserError
from secondpass_cli.terminal import notice
from secondpass_cli.transcription.output import open_output
from secondpass_cli.transcription.recordings import Recording, recordings_in
from secondpass_client import SecondPassError
from secondpass_client.adapters.recognition import loading

_SECONDS_BETWEEN_LOG_LINES = 60


class _Progress:
    """A bar on a terminal, and elsewhere a line now and then. Both move within a long recording too."""

    def __init__(self, total: int) -> None:
        self.bar = tqdm(total=total, desc="transcribing", unit="", leave=False, disable=None)
        self._total, self._done, self._seconds, self._logged = total, 0, 0.0, time.monotonic()

    @property
    def audio(self) -> str:
        return f"{timedelta(seconds=round(self._seconds))} of audio"

    def heard(self, seconds: float) -> None:
        self._seconds += seconds
        self.bar.set_postfix_str(self.audio)
        if not sys.stderr.isatty() and time.monotonic() - self._logged >= _SECONDS_BETWEEN_LOG_LINES:
            self._logged = time.monotonic()
            notice(f"{self._done:,} of {self._total:,} recordings done; {self.audio}")

    def advance(self) -> None:
        self._done += 1
        self.bar.update()


def run(arguments: Namespace) -> int:
    os.environ.setdefault("TRANSFORMERS_VERBOSITY", "error")
    if not sys.stderr.isatty():
        os.environ.setdefault("HF_HUB_DISABLE_PROGRESS_BARS", "1")
    recordings = recordings_in([file.path for file in arguments.files])
    if any(isinstance(each, Recording) and _has_only_text(each) for each in recordings):
        notice("`text` is read as an earlier recognizer's output, and replaced; a transcript is `reference`")
    with open_output(arguments.manifest, arguments.recognizer) as output:
        notice(f"loading {arguments.recognizer}")
        model = loading.load_model(arguments.recognizer, language=arguments.language, beam=arguments.beam)
        # Only now is it known that the audio libraries are installed.
        from secondpass_cli.transcription.transcriber import Transcriber

        progress, failures = _Progress(len(recordings)), 0
        transcriber = Transcriber(model, output, progress.heard)
        with progress.bar:
            for recording in recordings:
                try:
                    if isinstance(recording, UserError):
                        raise recording
                    transcriber.transcribe(recording)
                except (UserError, SecondPassError, RuntimeError) as error:  # The last is a model's own.
                    notice(f"{recording.id}: {error}" if isinstance(recording, Recording) else str(error))
                    failures += 1
                progress.advance()
    counts = f"{transcriber.written:,} written ({progress.audio}), {transcriber.kept:,} there already"
    notice(f"{arguments.manifest}: {counts}, {failures:,} failed")
    return 1 if failures else 0


def _has_only_text(recording: Recording) -> bool:
    return "text" in recording.row and recording.row.keys().isdisjoint({"reference", "words"})
