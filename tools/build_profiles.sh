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

pocketsphinx() { secondpass train "$@" --profile "$shipped/pocketsphinx"; }

pocketsphinx confidence "${lattices[@]}" --credit "$slurp $librispeech"
