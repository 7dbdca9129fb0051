"""The real runtime, against Transformers and through the service. `make test-models` runs these."""

import json

import numpy as np
import pytest
import torch
from huggingface_hub import snapshot_download
from transformers import AutoConfig, AutoModelForCausalLM, AutoTokenizer

from secondpass_algorithms.base.errors import NotFoundError as MissingError
from secondpass_algorithms.models.neural import Library, OutOfTimeError
from secondpass_client import Client, NotFoundError, from_nbest
from secondpass_client.local import LocalClient
from tests.in_process import output_of
from tests.processes import Server

SMOL = "HuggingFaceTB/SmolLM2-135M"
LEAD = "It is late. Please"
STRINGS = [[" turn", " off", " the", " lights"], [" turn", " of", " the", " lites"], [" Zürich", "."]]
HEARD = from_nbest([("please turn off the lites", -1.0), ("please turn off the lights", -1.2)])


@pytest.fixture(scope="module")
def smol():
    try:
        return snapshot_download(SMOL, allow_patterns=["*.json", "model.safetensors"])
    except Exception as error:
        pytest.skip(f"{SMOL} cannot be had from the hub: {error}")


def plain_scores(network, tokenizer):
    skipped = len(tokenizer.encode(LEAD))
    for pieces in STRINGS:
        tokens = torch.tensor([[0, *tokenizer.encode("".join([LEAD, *pieces]))]])
        with torch.inference_mode():
            table = network(tokens).logits[0, :-1].log_softmax(-1)
        yield table.gather(1, tokens[0, 1:, None])[skipped:].sum().item()


@pytest.mark.parametrize("kind", ["llama", "mistral", "qwen2"])
def test_each_architecture_scores_as_in_transformers(smol, kind, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    torch.manual_seed(0)
    sizes = {"hidden_size": 32, "intermediate_size": 48, "num_attention_heads": 4, "num_key_value_heads": 2}
    config = AutoConfig.for_model(kind, vocab_size=49152, num_hidden_layers=2, bos_token_id=0, **sizes)
    network, tokenizer = AutoModelForCausalLM.from_config(config), AutoTokenizer.from_pretrained(smol)
    for weights in network.parameters():
        torch.nn.init.normal_(weights, std=0.4)
    network.save_pretrained(folder := tmp_path / kind)
    tokenizer.save_pretrained(folder)
    ours = [sum(each) for each in Library().open(str(folder)).score(LEAD, STRINGS)]
    assert ours == pytest.approx(list(plain_scores(network, tokenizer)), abs=0.02)


def test_a_string_scores_the_same_alone_as_among_rivals(smol):
    model = Library().open(SMOL)
    for pieces, together in zip(STRINGS, model.score(LEAD, STRINGS), strict=True):
        assert np.allclose(model.score(LEAD, [pieces])[0], together, atol=1e-3)


def test_a_pass_is_bounded_in_tokens_and_in_time(smol):
    model = Library().open(SMOL)
    assert len(model.score("", [[" yes"], [" no"] * 5000, [" maybe"]])) == 1
    with pytest.raises(OutOfTimeError):
        model.score("", [[" no"] * 1000], seconds=0.01)


@pytest.mark.parametrize(("kind", "cause"), [("gpt2", "it is a gpt2 model"), ("llama", "pickled weights")])
def test_other_models_are_refused(kind, cause, tmp_path):
    (tmp_path / "config.json").write_text(json.dumps({"model_type": kind}))
    (tmp_path / "tokenizer.json").touch()
    (tmp_path / "pytorch_model.bin").touch()
    with pytest.raises(MissingError, match=cause):
        Library().open(str(tmp_path))


def test_the_service_agrees_with_local_decoding_and_has_only_its_operators_model(smol):
    local = LocalClient().decode(HEARD, language_model=SMOL)
    assert local.text == "please turn off the lights"
    with Server("--workers", "1", "--language-model", SMOL) as server, Client(server.address) as client:
        assert client.decode(HEARD, language_model=SMOL) == local
        with pytest.raises(NotFoundError, match="this service has no language model"):
            client.decode(HEARD, language_model=smol)


def test_a_served_profile_brings_its_model_which_judges_corrections_within_the_budget(smol, tmp_path):
    (text := tmp_path / "shop.txt").write_text("Where is my keyboard\nWhere is my charger\n")
    profile = tmp_path / "profiles/shop"
    output_of("train", "correct", text, "--profile", profile)
    output_of("train", "rerank", text, "--language-model", SMOL, "--profile", profile)
    flags = "--workers", "1", "--profiles", profile.parent, "--language-model-budget", "0.5"
    long = from_nbest([" ".join(f"{word} {count}" for count in range(100)) for word in ("one", "won")])
    with Server(*flags) as server, Client(server.address) as client:
        quick = client.decode("where is my key bored", steps="correct,rerank", profile="shop")
        assert (quick.text, quick.out_of_time) == ("where is my keyboard", None)
        assert client.decode(long, steps="rerank", profile="shop").out_of_time
        for name in (smol, str(tmp_path), "..", "nobody/nothing"):
            with pytest.raises(NotFoundError, match="this service has no language model"):
                client.decode(HEARD, language_model=name)
        with pytest.raises(NotFoundError, match="profile"):
            client.decode(HEARD, profile=str(profile))
