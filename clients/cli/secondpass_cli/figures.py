"""Tables of accuracy figures."""

from collections.abc import Mapping

from secondpass_cli.terminal import table

_ROWS = {
    "wer": ("WER %", ".2f"),
    "accuracy": ("Sentence accuracy %", ".2f"),
    "slot_f1": ("Slot F1", ".2f"),
    "intent_accuracy": ("Intent accuracy %", ".2f"),
    "nce": ("NCE", ".3f"),
    "ece": ("ECE", ".3f"),
    "auc": ("AUC", ".3f"),
    "eer": ("EER %", ".2f"),
}


def figure_table(columns: Mapping[str, Mapping[str, float]], plain: bool = False) -> str:
    """One column for each system, and one row for each figure that any of them has."""
    rows = [
        [title, *(format(figures[name], spec) if name in figures else "-" for figures in columns.values())]
        for name, (title, spec) in _ROWS.items()
        if any(name in figures for figures in columns.values())
    ]
    return table([["", *columns], *rows], plain)
