"""Both ends of the ranges of grpcio, protobuf and Python, and the packages that voice agents install."""

import re
import tomllib

import pytest

from tests.installs.environments import ROOT, Environment, uv
from tests.processes import Server

RANGES = tomllib.loads((ROOT / "clients/python/pyproject.toml").read_text())["project"]["dependencies"]
PINS = {
    "oldest": [each.replace(">=", "==") for each in RANGES],
    "middle": ["protobuf==6.*"],
    "newest": ["protobuf==7.*"],
}
NEIGHBOURS = ["pipecat-ai", "livekit-agents", "faster-whisper", "google-cloud-speech"]


@pytest.mark.parametrize("age", PINS)
@pytest.mark.parametrize("python", ["3.10", "3.11", "3.12", "3.13"])
def test_the_sdk_calls_the_service(python, age, tmp_path, light_wheel, server):
    light = Environment(tmp_path, python)
    light.install(light_wheel, *PINS[age])
    print(light.versions())
    light.call(server)


@pytest.mark.parametrize(("python", "age"), [("3.11", "oldest"), ("3.12", "middle"), ("3.13", "newest")])
def test_the_service_answers_the_oldest_and_newest_sdk(
    python, age, tmp_path, light_wheel, full_wheel, monkeypatch
):
    full = Environment(tmp_path / "full", python)
    full.install(full_wheel, *PINS[age])
    print(full.versions())
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("SECONDPASS_WARM_UP", "0")
    monkeypatch.setattr(Server, "COMMAND", (full.python.with_name("secondpass"), "serve"))
    with Server("--workers", "1", "--worker-timeout", "600") as server:
        for sdk_age in ("oldest", "newest"):
            light = Environment(tmp_path / sdk_age)
            light.install(light_wheel, *PINS[sdk_age])
            light.call(server)


def resolve(folder, *requirements):
    """The version that each package gets."""
    (folder / "wanted.txt").write_text("\n".join(map(str, requirements)))
    pins = uv("pip", "compile", "--python-version", "3.12", folder / "wanted.txt")
    return dict(re.findall(r"^(\S+)==(\S+)", pins, re.MULTILINE))


@pytest.mark.parametrize("neighbours", [*([each] for each in NEIGHBOURS), NEIGHBOURS], ids="+".join)
def test_neither_package_holds_back_its_neighbours(neighbours, tmp_path, light_wheel, full_wheel):
    alone = resolve(tmp_path, *neighbours)
    pins = [f"{name}=={alone[name]}" for name in neighbours]
    for wheel in (light_wheel, full_wheel):
        print(pins, "protobuf", resolve(tmp_path, wheel, *pins)["protobuf"])
