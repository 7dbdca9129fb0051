"""What a request may ask of `rerank`."""

from dataclasses import dataclass

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.steps.declaration import InputFile, Options, OutputFile, option
from secondpass_algorithms.text.hints import Hints


@dataclass(frozen=True)
class RerankOptions(Options):
    hints: Hints = option((), "phrases to expect in every turn; with no steps named, they add rerank")
    language_model: str | None = option(
        None,
        "a pretrained network to rescore with; with no steps named, it adds rerank",
        "NAME|DIR",
        is_variant=True,
    )

    def check(self, is_run: bool) -> None:
        if self.hints and not is_run:
            raise InvalidInputError("hints need the step rerank")
        if self.language_model and not is_run:
            raise InvalidInputError("a language model needs the step rerank")


@dataclass(frozen=True)
class RerankTrainingOptions(Options):
    arpa: InputFile | None = option(None, "a language model, ready made")
    order: int = option(3, "of the language model (3)", choices=range(1, 7))
    write_arpa: OutputFile | None = option(None, "save the language model as well")
    language_model: str | None = option(None, "a pretrained network to rescore with", "NAME|DIR")
    store_hints: InputFile | None = option(None, "keep these hints in the profile, for every turn")
