"""SubRip and WebVTT, as a recognizer's output. A cue is a turn."""

from secondpass_algorithms.formats.format import Format
from secondpass_algorithms.formats.subtitles import cues, reading

FORMATS = (Format("vtt", cues.is_vtt, reading.scan), Format("srt", cues.is_srt, reading.scan))
