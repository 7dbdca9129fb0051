#!/usr/bin/env bash
# Rebuilds the shipped profiles from the corpora. `make profiles` runs it.
set -euo pipefail
corpora=${SECONDPASS_SHARED:-../shared}/corpora
shipped=algorithms/secondpass_algorithms/profiles/shipped

slurp="SLURP (Bastianelli et al. 2020) and HWU64 (Liu et al. 2019), labelled by their annotators, CC BY 4.0,
spoken by synthetic voices."
librispeech="LibriSpeech (Panayotov et al. 2015), CC BY 4.0."
lattices=("$corpora"/{assistant,librispeech}/train.jsonl.gz "$corpora/assistant/text.train.jsonl.gz"
  --dev "$corpora/assistant/dev.jsonl.gz" --dev "$corpora/librispeech/dev.jsonl.gz")

generic() { secondpass train "$@" --profile "$shipped/generic"; }
pocketsphinx() { secondpass train "$@" --profile "$shipped/pocketsphinx"; }

rm -rf "$shipped"/{generic,pocketsphinx}/*.safetensors
for profile in generic pocketsphinx; do echo '{"format_version": 1, "models": {}}' >"$shipped/$profile/profile.json"; done

# The real callers' repetitions count three times, to weigh as much as the simulated answers.
repeats=$corpora/dstc2/repeats.dev.jsonl.gz
scratch=$(mktemp -d) && trap 'rm -r "$scratch"' EXIT && mkdir "$scratch/clarify"
python tools/true_answers.py "$corpora/clarify/train.jsonl.gz" >"$scratch/clarify/true-answers.jsonl"
generic merge "$corpora/clarify/train.jsonl.gz" "$scratch/clarify/true-answers.jsonl" "$repeats" "$repeats" "$repeats" \
  --dev "$corpora/clarify/dev.jsonl.gz" --credit "Simulated answers to commands from $slurp
The scalar weights, which hold no words, were also tuned on the dev split of DSTC2 (Henderson et al. 2014), GPL-3.0."

pocketsphinx confidence "${lattices[@]}" --credit "$slurp $librispeech"
pocketsphinx confidence --steps merge "$corpora/clarify/train.jsonl.gz" --dev "$corpora/clarify/dev.jsonl.gz" \
  --credit "Simulated answers to commands from $slurp"
