#!/usr/bin/env bash
# Rebuilds the shipped profiles from the corpora: the parts that are named, or else all. `make profiles` runs it.
set -euo pipefail
corpora=${SECONDPASS_SHARED:-../shared}/corpora
shipped=algorithms/secondpass_algorithms/profiles/shipped
scratch=$(mktemp -d) && trap 'rm -r "$scratch"' EXIT
speech=${SECONDPASS_SHARED:-../shared}/speech heard=${SECONDPASS_HEARD:-$scratch}

slurp="SLURP (Bastianelli et al. 2020) and HWU64 (Liu et al. 2019), labelled by their annotators, CC BY 4.0,
spoken by synthetic voices."
librispeech="LibriSpeech (Panayotov et al. 2015), CC BY 4.0."
lattices=("$corpora"/{assistant,librispeech}/train.jsonl.gz "$corpora/assistant/text.train.jsonl.gz"
  --dev "$corpora/assistant/dev.jsonl.gz" --dev "$corpora/librispeech/dev.jsonl.gz")
clarify=("$corpora/clarify/train.jsonl.gz" --dev "$corpora/clarify/dev.jsonl.gz")

generic() { secondpass train "$@" --profile "$shipped/generic"; }
pocketsphinx() { secondpass train "$@" --profile "$shipped/pocketsphinx"; }

merge() {
  python tools/true_answers.py "${clarify[0]}" >"$scratch/true-answers.jsonl"
  python -m tools.repairs "$shipped/generic" "$scratch/true-answers.jsonl"
}

values() {
  local dev=("$corpora"/callers/*.dev.jsonl.gz)
  generic merge "$corpora"/callers/*.train.jsonl.gz "${dev[@]/#/--dev=}" \
    --credit "Real callers giving made-up details, from EVI (Spithourakis et al. 2022), CC BY 4.0."
}

fallback() {
  python -m tools.fit_fallback "$shipped/generic"
}

hints() {
  python -m tools.hints "$shipped/generic"
}

confidence() {
  pocketsphinx confidence "${lattices[@]}" --credit "$slurp $librispeech"
}

rerank() {
  pocketsphinx rerank "${lattices[@]}" --credit "$slurp $librispeech"
}

tag() {
  pocketsphinx tag "$corpora"/assistant/{train,text.train}.jsonl.gz --dev "$corpora/assistant/dev.jsonl.gz" --credit "$slurp"
}

compress() {
  generic compress "$corpora"/treebank/*.train.mrg.gz "$corpora"/compression/*.train.jsonl.gz \
    --dev "$corpora/compression/written.dev.jsonl.gz" --dev "$corpora/compression/spoken.dev.jsonl.gz" \
    --credit "The compression corpora of Clarke and Lapata (2008), compressed by their annotators; they state no licence.
The treebanks MASC (Ide et al.), unrestricted, and GUM (Zeldes 2017), whose annotations are CC BY 4.0 and whose
texts are under their sources' licences."
}

fluency() {
  python -m tools.fluency "$shipped/generic"
}

# Hours of recognition, which needs the extra `whisper`. Name a folder in SECONDPASS_HEARD to keep and resume it.
hear_whisper() {
  hear() { secondpass transcribe "$1" --recognizer whisper:openai/whisper-base --beam "$2" -o "$heard/$3.jsonl"; }
  python tools/noisier.py "$heard/noisy" 100 "$speech"/{learners,readers}/train.jsonl
  hear "$heard/noisy/train.jsonl" 1 noisy.whisper.train
  hear "$speech/readers/train.jsonl" 1 readers.whisper.train
  for corpus in learners readers; do
    for split in train dev; do hear "$speech/$corpus/$split.jsonl" 5 "$corpus.beam.$split"; done
  done
}

whisper() {
  local words=("$speech/learners/whisper.train.jsonl" "$heard"/{readers,noisy}.whisper.train.jsonl)
  local dev=("$speech"/{learners,readers}/whisper.dev.jsonl) forms=segment,text,segment,times,subtitle
  python tools/whisper_forms.py $forms "${words[@]}" >"$heard/forms.train.jsonl"
  python tools/whisper_forms.py $forms "${dev[@]}" >"$heard/forms.dev.jsonl"
  dev+=("$heard/forms.dev.jsonl" "$heard"/{learners,readers}.beam.dev.jsonl)
  secondpass train confidence --portable "${words[@]}" "$heard/forms.train.jsonl" \
    "$heard"/{learners,readers}.beam.train.jsonl "${dev[@]/#/--dev=}" --profile "$shipped/whisper" \
    --credit "What whisper-base (Radford et al. 2022), MIT, heard in speechocean762 (Zhang et al. 2021), free for any use,
and in $librispeech Some clips are noise or have it added, and the forms without word probabilities are simulated."
}

# As `hear_whisper`, with the extra `ctc`.
hear_wav2vec2() {
  python tools/noisier.py "$heard/noisy" 100 "$speech"/{learners,readers}/train.jsonl
  secondpass transcribe "$heard/noisy/train.jsonl" --recognizer ctc:facebook/wav2vec2-base-960h -o "$heard/ctc.noisy.train.jsonl"
  for part in learners/train readers/train readers/dev; do
    secondpass transcribe "$speech/$part.jsonl" --recognizer ctc:facebook/wav2vec2-base-960h -o "$heard/ctc.${part/\//.}.jsonl"
  done
}

wav2vec2() {
  python -m tools.cautious_search "$shipped/wav2vec2"
  secondpass train confidence --portable --chooser best-path "$heard"/ctc.{learners,readers,noisy}.train.jsonl \
    --dev "$speech/learners/ctc.dev.jsonl" --dev "$heard/ctc.readers.dev.jsonl" --profile "$shipped/wav2vec2" \
    --credit "What wav2vec2-base-960h (Baevski et al. 2020), Apache-2.0, heard in speechocean762 (Zhang et al. 2021),
free for any use, and in $librispeech Some clips have noise added."
}

# These are fitted to the output of the other models, so they come last.
chains() {
  pocketsphinx confidence --steps merge "${clarify[@]}" --credit "Simulated answers to commands from $slurp"
  pocketsphinx confidence --steps rerank "${lattices[@]}" --credit "$slurp $librispeech"
  for steps in tag rerank,tag; do
    pocketsphinx confidence --steps "$steps" "$corpora"/assistant/{train,text.train}.jsonl.gz \
      --dev "$corpora/assistant/dev.jsonl.gz" --credit "$slurp"
  done
}

if ((!$#)); then # Some training begins from the models that are there, so a full rebuild removes them.
  rm -r "${shipped:?}" && mkdir -p "$shipped/generic"
  echo '{"format_version": 1, "models": {}}' >"$shipped/generic/profile.json"
  set -- fallback hints merge values confidence rerank tag compress fluency hear_whisper whisper hear_wav2vec2 wav2vec2 chains
fi
for part in "$@"; do "$part"; done
