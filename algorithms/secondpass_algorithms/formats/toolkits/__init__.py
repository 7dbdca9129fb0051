"""The text formats of Sphinx, SRILM, Moses and NIST."""

from functools import partial

from secondpass_algorithms.formats.format import Format, only_by_name
from secondpass_algorithms.formats.toolkits import ctm, mesh, nbest, plf, sphinx, transcripts

FORMATS: tuple[Format, ...] = (
    Format("sphinx", sphinx.recognise, sphinx.scan),
    Format("srilm-mesh", mesh.recognise, mesh.scan),
    Format("srilm-nbest", nbest.recognise, nbest.scan),
    Format("plf", plf.recognise, plf.scan),
    Format("plf-log", only_by_name, partial(plf.scan, weights=plf.Weights.LOG)),
    Format("plf-linear", only_by_name, partial(plf.scan, weights=plf.Weights.LINEAR)),
    Format("ctm", ctm.recognise, ctm.scan),
)

TRANSCRIPT_FORMATS = (
    Format("trn", transcripts.is_trn, transcripts.scan_trn),
    Format("kaldi-text", transcripts.is_kaldi_text, transcripts.scan_kaldi_text),
)
"""These are nearly plain text, so every other format is asked first."""
