"""Prints faster-whisper's mean CPU milliseconds for these recordings, once for each line of its input.

    python whisper_peer.py MODEL AUDIO...

It imports nothing of ours, so that another interpreter can run it. One thread and no beam cost the least.
"""

import sys
import time

from faster_whisper import WhisperModel, decode_audio


def main() -> None:
    model = WhisperModel(sys.argv[1], device="cpu", compute_type="int8", cpu_threads=1)
    recordings = list(map(decode_audio, sys.argv[2:]))
    for _ in sys.stdin:
        began = time.process_time()
        for samples in recordings:
            list(model.transcribe(samples, "en", beam_size=1, temperature=0, word_timestamps=True)[0])
        print(1000 * (time.process_time() - began) / len(recordings), flush=True)


if __name__ == "__main__":
    main()
