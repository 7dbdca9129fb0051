"""Trains the letter-to-sound model: aligns letters with phones, then learns each letter's sound."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from secondpass_algorithms.base.compiled import Bytes, Floats, Ints, kernel, wide
from secondpass_algorithms.models.optimizers import Adam
from secondpass_algorithms.text.lexicon import letter_to_sound as model
from secondpass_algorithms.text.lexicon.phones import PHONES
from secondpass_algorithms.text.lexicon.storage import Tensors

_PHONE_COUNT = len(PHONES)
# All set by judgement. tools/build_lexicon.py prints the error rates that they give on held-out words.
_ALIGNMENT_ROUNDS = 6
_PAIR_CHANCE = 0.05  # At the start. At 1, silence and a pair would tie with two single phones.
_SMOOTHING = 1e-6
_RAREST_SOUND = 30  # Rarer sounds are taken for bad alignments, and their words are left out.
_SYMBOL_SIZE, _HIDDEN_SIZES = 16, (320, 192)  # Larger ones cost time for every unknown word.
_BATCH = 512
_PEAK_RATE, _WARM_UP_STEPS = 4e-3, 200
_SQUARE_DECAY, _EPSILON = 0.99, 1e-6


def train(pronunciations: Mapping[str, bytes], epochs: int) -> Tensors:
    """The tensors of a `LetterToSound`, from words spelled in its `LETTERS`."""
    aligned = _align(pronunciations)
    counts = Counter(sound for sounds in aligned.values() for sound in sounds)
    inventory = sorted(sound for sound, count in counts.items() if count >= _RAREST_SOUND)
    symbol_of = {sound: model.FIRST_SOUND + index for index, sound in enumerate(inventory)}
    windows, histories = [], []
    for word, sounds in aligned.items():
        if all(sound in symbol_of for sound in sounds):
            symbols = [model.EDGE] * model.HISTORY + [symbol_of[sound] for sound in reversed(sounds)]
            windows.append(model.letter_windows(word))
            histories += [symbols[at : at + model.HISTORY + 1] for at in range(len(word))]
    examples = np.hstack([np.concatenate(windows), np.array(histories, np.int32)])
    weights = _fit(examples[:, :-1], examples[:, -1] - model.FIRST_SOUND, len(inventory), epochs)
    padded = [list(sound.ljust(2, bytes([model.NO_PHONE]))) for sound in inventory]
    tensors: Tensors = {name: array.astype(np.float16) for name, array in weights.items()}
    return tensors | {"sounds": np.array(padded, np.uint8)}


def _align(pronunciations: Mapping[str, bytes]) -> dict[str, list[bytes]]:
    """Each letter's sound, by expectation maximization. Words with over two phones a letter are left out."""
    pairs = {
        word: (np.array([*map(model.LETTERS.index, word)], np.uint8), np.array([*phones], np.uint8))
        for word, phones in pronunciations.items()
        if len(phones) <= 2 * len(word)
    }
    chances = np.ones((len(model.LETTERS), 1 + _PHONE_COUNT + _PHONE_COUNT**2))
    chances[:, 1 + _PHONE_COUNT :] = _PAIR_CHANCE
    for _ in range(_ALIGNMENT_ROUNDS):
        counts = np.full_like(chances, _SMOOTHING)
        for letters, phones in pairs.values():
            _add_expected_counts(letters, phones, chances, counts)
        chances = counts / counts.sum(axis=1, keepdims=True)
    aligned = {}
    for word, (letters, phones) in pairs.items():
        cuts = _best_cuts(letters, phones, chances).tolist()
        aligned[word] = [pronunciations[word][cuts[at] : cuts[at + 1]] for at in range(len(word))]
    return aligned


@kernel
def _sound_code(phones: Bytes, end: int, length: int) -> int:
    """The column of `chances` for the `length` phones before `end`. Silence is 0."""
    code = 0
    for at in range(end - length, end):
        code = code * _PHONE_COUNT + wide(phones[at]) + 1
    return code


@kernel
def _add_expected_counts(letters: Bytes, phones: Bytes, chances: Floats, counts: Floats) -> None:
    """Forward-backward. `forward[i, j]` is the chance that the first i letters give the first j phones:

        forward[i + 1, j] = sum over n in 0..2 of forward[i, j - n] * chance(letter i gives phones[j - n : j])

    `backward[i, j]` is the same for the other letters and phones, divided by the whole word's chance.
    """
    forward = np.zeros((len(letters) + 1, len(phones) + 1))
    forward[0, 0] = 1
    for at, letter in enumerate(letters):
        for end in range(len(phones) + 1):
            for length in range(min(end, 2) + 1):
                chance = chances[letter, _sound_code(phones, end, length)]
                forward[at + 1, end] += forward[at, end - length] * chance
    backward = np.zeros_like(forward)
    backward[-1, -1] = 1 / forward[-1, -1]
    for at in range(len(letters) - 1, -1, -1):
        for end in range(len(phones) + 1):
            for length in range(min(end, 2) + 1):
                code = _sound_code(phones, end, length)
                onward = chances[letters[at], code] * backward[at + 1, end]
                backward[at, end - length] += onward
                counts[letters[at], code] += forward[at, end - length] * onward


@kernel
def _best_cuts(letters: Bytes, phones: Bytes, chances: Floats) -> Ints:
    """How many phones come before each letter, and last their total. As `forward` above, with max for sum."""
    best = np.zeros((len(letters) + 1, len(phones) + 1))
    lengths = np.zeros(best.shape, np.int32)
    best[0, 0] = 1
    for at, letter in enumerate(letters):
        for end in range(len(phones) + 1):
            for length in range(min(end, 2) + 1):
                chance = best[at, end - length] * chances[letter, _sound_code(phones, end, length)]
                # The margin keeps rounding from choosing which of two doubled letters is silent.
                if chance > best[at + 1, end] * (1 + 1e-9):
                    best[at + 1, end], lengths[at + 1, end] = chance, length
    cuts = np.full(len(letters) + 1, len(phones), np.int32)
    for at in range(len(letters), 0, -1):
        cuts[at - 1] = cuts[at] - lengths[at, cuts[at]]
    return cuts


def _fit(contexts: Ints, targets: Ints, sound_count: int, epochs: int) -> Tensors:
    """Adam on the cross-entropy, with a short warm-up and a rate that falls linearly to zero."""
    random = np.random.default_rng(0)
    sizes = (contexts.shape[1] * _SYMBOL_SIZE, *_HIDDEN_SIZES, sound_count)
    weights = {"symbols": random.standard_normal((model.FIRST_SOUND + sound_count, _SYMBOL_SIZE), "f4")}
    for layer in range(model.LAYERS):
        shape = sizes[layer : layer + 2]
        weights[f"weight{layer}"] = random.standard_normal(shape, "f4") / sizes[layer] ** 0.5
        weights[f"bias{layer}"] = np.zeros(sizes[layer + 1], np.float32)
    optimizer = Adam(weights.values(), _SQUARE_DECAY, _EPSILON, corrects_bias=False)
    order = np.concatenate([random.permutation(len(targets)) for _ in range(epochs)])
    batches = np.array_split(order, max(1, len(order) // _BATCH))
    for step, batch in enumerate(batches):
        rate = _PEAK_RATE * min((step + 1) / _WARM_UP_STEPS, 1 - step / len(batches))
        by_name = gradients(weights, contexts[batch], targets[batch])
        # The tiny term keeps the moments of dead units out of the slow, subnormal range.
        optimizer.step((by_name[name] + 1e-12 for name in weights), rate)
    return weights


def gradients(weights: Tensors, contexts: Ints, targets: Ints) -> Tensors:
    """Of the summed cross-entropy."""
    *inputs, log_probabilities = model.activations(weights, contexts)
    slopes = np.exp(np.maximum(log_probabilities, -30))  # Floored, also against subnormal numbers.
    slopes[np.arange(len(targets)), targets] -= 1
    result = {}
    for layer in reversed(range(model.LAYERS)):
        result[f"weight{layer}"] = inputs[layer].T @ slopes
        result[f"bias{layer}"] = slopes.sum(axis=0)
        slopes = slopes @ weights[f"weight{layer}"].T
        if layer:
            slopes *= inputs[layer] > 0
    symbols = weights["symbols"]
    cells = (contexts[..., None] * symbols.shape[1] + np.arange(symbols.shape[1])).ravel()
    sums = np.bincount(cells, slopes.ravel(), symbols.size)
    return result | {"symbols": sums.reshape(symbols.shape).astype(symbols.dtype)}
