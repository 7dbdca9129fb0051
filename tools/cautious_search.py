"""Has a profile search CTC output with general English: `python -m tools.cautious_search PROFILE`.

`train` keeps this search. It would itself tune one for the commonest errors, those of hard speech, and that
harms clear speech.
"""

import sys
from dataclasses import replace
from pathlib import Path

from secondpass_algorithms.models.ctc import Weights
from secondpass_algorithms.models.ctc.settings import SearchSettings
from secondpass_algorithms.profiles import ModelKey, update_profile

_SCALE = 0.25  # By judgement: tuning on dev finds the default too sure.
_CARD = (
    "General English guides the search, at the default weights, which were chosen "
    "on dev to spare clear speech."
)


def main() -> None:
    settings = SearchSettings(Weights(acoustic_scale=_SCALE), with_english=True)
    update_profile(Path(sys.argv[1]), {ModelKey(settings.kind): replace(settings.to_stored(), card=_CARD)})


if __name__ == "__main__":
    main()
