"""What a dialogue should do next about a turn: accept it, confirm it, ask again or give up.

As in Rouvier, Favre and Bechet, "Joint decoding of complementary utterances", section 3.1, a question is
about one doubtful stretch, and a sentence with too many errors is asked for whole.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

from secondpass._names import names_by_number
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client import _wording as wording
from secondpass_client._checks import COUNT, NUMBER, require
from secondpass_client._errors import error_for
from secondpass_client._results import Doubt, Result

_CONFIRM_FROM = 0.35
"""Below this a value is asked for again. On the callers' dev split, 0.35 to 0.5 took the fewest questions."""
_MOST_TRIES = 4  # The service takes five, and the reply to the last confirmation may be one.
_VALUE_TYPES = names_by_number(pb.ValueType.DESCRIPTOR)
_DATE_ORDERS = names_by_number(pb.DateOrder.DESCRIPTOR)


@dataclass(frozen=True)
class Move:
    """What to do next about a result. A conversation's `next_move` gives it."""

    kind: Literal["accept", "confirm", "ask", "give-up"]
    """`accept`: use the result. `confirm` or `ask`: say the `question`, and pass the answer to `clarify`.
    `give-up`: the tries are spent, so turn to a keypad or a person."""
    question: str | None = None
    """For `confirm` and `ask`, a default wording in English, written to be spoken."""
    doubt: Doubt | None = None
    """The words that `ask` is about. None means the whole turn."""


@dataclass
class Inquiry:
    """What has been asked about one turn, and what the speaker has replied."""

    value_type: str | None
    date_order: str | None
    has_any_length: bool
    """Whether nothing stops two tries from being spliced, as 12 and 20 into 120."""
    tries: int = 1
    refused: set[str] = field(default_factory=set)
    confirmed: str | None = None
    has_replied: bool = False
    """Whether the speaker has said yes or no since the last try."""
    starts_afresh: bool = False
    """Whether the next try replaces those so far."""

    @classmethod
    def about(cls, turn: pb.Turn) -> "Inquiry":
        value_type = _VALUE_TYPES.get(turn.expect.type) if turn.HasField("expect") else None
        has_any_length = value_type in ("number", "code") and not (turn.expect.pattern or turn.expect.values)
        return cls(value_type, _DATE_ORDERS.get(turn.expect.order), has_any_length)

    def next_move(self, result: Result, error_rate: float, max_tries: int) -> Move:
        _check(error_rate, max_tries)
        text, confidence = self._guess(result)
        ask = self._ask(result) if self.tries < max_tries else None
        if not any(map(str.isalnum, text)) or _as_heard(text) in self.refused:
            return ask or Move("give-up")
        # A value's confidence already allows for what is wrong with the words.
        doubts = () if self.value_type else result.doubts
        is_suspect = not result.value.calibrated if result.value else any(doubt.reason for doubt in doubts)
        if text == self.confirmed or (error_rate > 0 and confidence >= 1 - error_rate and not is_suspect):
            return Move("accept")
        if self.has_replied or self.tries > max_tries:
            return ask or Move("give-up")
        if ask and (confidence < _CONFIRM_FROM if self.value_type else doubts):
            return ask
        if self.value_type:
            return Move("confirm", wording.confirm_value(text, self.value_type, self.date_order))
        return Move("confirm", wording.confirm_sentence(text))

    def take_reply(self, result: Result, reply: str) -> bool:
        """Note the reply to a confirmation. True if it was only a yes or a no, and so is no further try."""
        text, _ = self._guess(result)
        if wording.is_only_yes(reply):
            self.confirmed = text
        elif wording.begins_with_no(reply):
            self.refused.add(_as_heard(text))
            self.starts_afresh = self.has_any_length
        self.has_replied = wording.is_only_yes(reply) or wording.is_only_no(reply)
        return self.has_replied

    def without_refused(self, result: Result) -> Result:
        """The next likeliest value takes a refused one's place. Its confidence is not raised for that."""
        if result.value is None or not self.refused:
            return result
        ranked = (result.value, *(result.value.alternatives or ()))
        left = [value for value in ranked if _as_heard(value.text) not in self.refused]
        return replace(result, value=replace(left[0], alternatives=tuple(left[1:])) if left else None)

    def _guess(self, result: Result) -> tuple[str, float]:
        if self.value_type:
            return (result.value.text, result.value.confidence) if result.value else ("", 0.0)
        return result.text, result.confidence or 0.0

    def _ask(self, result: Result) -> Move:
        if self.value_type:
            return Move("ask", wording.ASK_FOR_VALUE[self.value_type])
        doubtful = sum(doubt.last_word + 1 - doubt.first_word for doubt in result.doubts)
        if not 0 < 2 * doubtful <= len(result.words):
            return Move("ask", wording.ASK_FOR_ALL)
        worst = min(result.doubts, key=lambda doubt: _lowest_confidence(result, doubt))
        return Move("ask", wording.ask_about(worst, result.words), worst)


def _lowest_confidence(result: Result, doubt: Doubt) -> float:
    return min(word.confidence or 0.0 for word in result.words[doubt.first_word : doubt.last_word + 1])


def _as_heard(text: str) -> str:
    """What a listener could tell apart, given that values are spelled out: all but case and end marks."""
    return " ".join(word.strip(".,;:!?") for word in text.casefold().split())


def _check(error_rate: float, max_tries: int) -> None:
    require(NUMBER, "`error_rate`", error_rate)
    require(COUNT, "`max_tries`", max_tries)
    if not 0 <= error_rate < 1:
        raise error_for("INVALID_ARGUMENT", f"`error_rate` is {error_rate}; it must be from 0 to under 1")
    if not 1 <= max_tries <= _MOST_TRIES:
        raise error_for("INVALID_ARGUMENT", f"`max_tries` is {max_tries}; it must be 1 to {_MOST_TRIES}")
