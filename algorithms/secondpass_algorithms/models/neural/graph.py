"""Writes a Llama-like model as an ONNX graph that reads a whole tree of tokens in one pass.

Its inputs are the `tokens`, the `depths` at which they stand, a `mask` that lets each see only its ancestors,
and the `rows` after which to predict. Its output is a row of log probabilities for each of those.
"""

import json
from pathlib import Path
from typing import Any

import ml_dtypes  # noqa: F401 - It teaches numpy bfloat16, in which most weights come.
import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper
from safetensors import safe_open

ARCHITECTURES = ("llama", "mistral", "qwen2")
_OPSET, _IR_VERSION = 23, 11


def write_graph(source: Path, target: Path) -> None:
    """From the `config.json` and safetensors in a folder. Raises a `ValueError` for another kind of model."""
    graph = _Graph(source)
    onnx.save(graph.model(), target, save_as_external_data=True, location="weights.bin")


class _Graph:
    def __init__(self, source: Path) -> None:
        self._config = config = json.loads((source / "config.json").read_bytes())
        if (kind := config.get("model_type")) not in ARCHITECTURES:
            raise ValueError(f"it is a {kind} model, and not one of {', '.join(ARCHITECTURES)}")
        self._rope = {**config, **(config.get("rope_scaling") or config.get("rope_parameters") or {})}
        if self._rope.get("rope_type", self._rope.get("type", "default")) != "default":
            raise ValueError("it scales its positions, which is not supported")
        if config.get("hidden_act", "silu") != "silu" or "quantization_config" in config:
            raise ValueError("it is quantized, or its activation is not SiLU")
        files: list[Any] = [safe_open(path, "numpy") for path in sorted(source.glob("*.safetensors"))]
        self._files = {name: file for file in files for name in file.keys()}  # noqa: SIM118 - Not a dict.
        if not self._files:
            raise ValueError("it has no safetensors file, and pickled weights are never read")
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def model(self) -> Any:
        embedding = "model.embed_tokens"
        table = self._constant(self._tensor(f"{embedding}.weight").astype(np.float16))
        state = self._node("Cast", self._node("Gather", table, "tokens"), to=TensorProto.FLOAT)
        rotation = self._rotation()
        for number in range(self._config["num_hidden_layers"]):
            layer = f"model.layers.{number}"
            normed = self._norm(state, f"{layer}.input_layernorm")
            state = self._node("Add", state, self._attention(normed, f"{layer}.self_attn", rotation))
            normed = self._norm(state, f"{layer}.post_attention_layernorm")
            state = self._node("Add", state, self._feed_forward(normed, f"{layer}.mlp"))
        state = self._norm(self._node("Gather", state, "rows", axis=1), "model.norm")
        head = "lm_head" if "lm_head.weight" in self._files else embedding
        output, value = self._node("LogSoftmax", self._linear(state, head)), helper.make_tensor_value_info
        inputs = [
            value("tokens", TensorProto.INT64, [1, "count"]),
            value("depths", TensorProto.FLOAT, [1, "count", 1]),
            value("mask", TensorProto.FLOAT, ["count", "count"]),
            value("rows", TensorProto.INT64, ["predictions"]),
        ]
        outputs = [value(output, TensorProto.FLOAT, [1, "predictions", self._config["vocab_size"]])]
        return helper.make_model(
            helper.make_graph(self._nodes, "tree", inputs, outputs, self._constants),
            opset_imports=[helper.make_opsetid("", _OPSET)],
            ir_version=_IR_VERSION,
        )

    def _node(self, operator: str, *inputs: str, **attributes: Any) -> str:
        name = f"{operator}{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, inputs, [name], **attributes))
        return name

    def _constant(self, array: NDArray[Any]) -> str:
        name = f"constant{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(array, name))
        return name

    def _tensor(self, name: str) -> NDArray[np.float32]:
        if name not in self._files:
            raise ValueError(f"it lacks the weights {name}")
        return np.asarray(self._files[name].get_tensor(name), np.float32)

    def _linear(self, state: str, name: str) -> str:
        """In 32 bits: in 8, a sentence's score is off by more than what often separates two rivals."""
        state = self._node("MatMul", state, self._constant(self._tensor(f"{name}.weight").T))
        if f"{name}.bias" in self._files:
            return self._node("Add", state, self._constant(self._tensor(f"{name}.bias")))
        return state

    def _norm(self, state: str, name: str) -> str:
        scale = self._constant(self._tensor(f"{name}.weight"))
        return self._node("RMSNormalization", state, scale, epsilon=self._config["rms_norm_eps"])

    def _rotation(self) -> tuple[str, str]:
        config = self._config
        size = config.get("head_dim") or config["hidden_size"] // config["num_attention_heads"]
        speeds = float(self._rope.get("rope_theta", 10_000)) ** (-np.arange(0, size, 2) / size)
        angles = self._node("Mul", "depths", self._constant(speeds.astype(np.float32)))
        return self._node("Cos", angles), self._node("Sin", angles)

    def _attention(self, state: str, name: str, rotation: tuple[str, str]) -> str:
        heads = self._config["num_attention_heads"]
        shared = self._config.get("num_key_value_heads") or heads
        query, key, value = (self._linear(state, f"{name}.{part}_proj") for part in "qkv")
        query = self._node("RotaryEmbedding", query, *rotation, num_heads=heads)
        key = self._node("RotaryEmbedding", key, *rotation, num_heads=shared)
        attended = self._node("Attention", query, key, value, "mask", q_num_heads=heads, kv_num_heads=shared)
        return self._linear(attended, f"{name}.o_proj")

    def _feed_forward(self, state: str, name: str) -> str:
        gate, up = self._linear(state, f"{name}.gate_proj"), self._linear(state, f"{name}.up_proj")
        gate = self._node("Mul", gate, self._node("Sigmoid", gate))
        return self._linear(self._node("Mul", gate, up), f"{name}.down_proj")
