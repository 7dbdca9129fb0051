"""Kaldi's archives, OpenFst and k2."""

from secondpass_algorithms.formats.automata import k2, kaldi, openfst, sausages
from secondpass_algorithms.formats.automata.writers import kaldi_lines, openfst_lines
from secondpass_algorithms.formats.format import Format

__all__ = ["FORMATS", "kaldi_lines", "openfst_lines"]

FORMATS: tuple[Format, ...] = (
    Format("kaldi", kaldi.recognise, kaldi.scan),
    Format("kaldi-sausages", sausages.recognise, sausages.scan),
    Format("k2", k2.recognise, k2.scan),  # Before OpenFst, whose text it resembles.
    Format("openfst", openfst.recognise, openfst.scan),
    Format("openfst-acceptor", lambda _: False, openfst.scan_acceptor),
    Format("openfst-transducer", lambda _: False, openfst.scan_transducer),
)
