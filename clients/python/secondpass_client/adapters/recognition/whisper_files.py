"""Finds a Whisper model in CTranslate2's format, converting it from Transformers' the first time."""

import json
from pathlib import Path

from secondpass_algorithms.base.conversions import cached_folder, convert_into
from secondpass_client.adapters.recognition.loading import require_libraries


def model_folder(model: str) -> Path:
    """`model` is a folder or a hub name, in either format, or one of faster-whisper's short names."""
    source = Path(model)
    if (source / "model.bin").is_file():
        return source
    target = cached_folder("whisper", model)
    if (target / "model.bin").is_file():
        return target
    if not source.is_dir() and (downloaded := _download_if_converted(model)):
        return downloaded
    convert_into(target, lambda folder: _convert(model, folder))
    return target


def _download_if_converted(name: str) -> Path | None:
    from faster_whisper import available_models, download_model
    from huggingface_hub import hf_hub_download

    if name not in available_models():
        config = json.loads(Path(hf_hub_download(name, "config.json")).read_bytes())
        if "model_type" in config:  # Only Transformers writes it.
            return None
    return Path(download_model(name))


def _convert(model: str, folder: Path) -> None:
    require_libraries("whisper", ("torch", "transformers"))
    from ctranslate2.converters import TransformersConverter
    from transformers import AutoConfig, WhisperFeatureExtractor, WhisperTokenizerFast

    if (kind := AutoConfig.from_pretrained(model, trust_remote_code=False).model_type) != "whisper":
        raise ValueError(f"it is a {kind} model")
    TransformersConverter(model).convert(str(folder))
    # Saved, not copied: a fine-tuned model's folder often has these in other files.
    WhisperTokenizerFast.from_pretrained(model).backend_tokenizer.save(str(folder / "tokenizer.json"))
    WhisperFeatureExtractor.from_pretrained(model).save_pretrained(folder)
