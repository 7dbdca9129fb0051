"""Kaldi's archives, OpenFst and k2."""

from functools import partial

from secondpass_algorithms.formats.automata import k2, kaldi, openfst, sausages
from secondpass_algorithms.formats.automata.writers import kaldi_lines, openfst_lines
from secondpass_algorithms.formats.format import Format, only_by_name

__all__ = ["FORMATS", "kaldi_lines", "openfst_lines"]

FORMATS: tuple[Format, ...] = (
    Format("kaldi", kaldi.recognise, kaldi.scan),
    Format("kaldi-sausages", sausages.recognise, sausages.scan),
    Format("k2", k2.recognise, k2.scan),  # Before OpenFst, whose text it resembles.
    Format("openfst", openfst.recognise, openfst.scan),
    Format("openfst-acceptor", only_by_name, partial(openfst.scan, is_acceptor=True)),
    Format("openfst-transducer", only_by_name, partial(openfst.scan, is_acceptor=False)),
)
