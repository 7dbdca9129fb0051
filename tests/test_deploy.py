"""deploy/ names only what the service has. `python deploy/check` goes further, with more tools."""

import re
import tomllib
from pathlib import Path

from secondpass_server.metrics import Metrics
from tests.processes import secondpass

ROOT = Path(__file__).parents[1]
_SUFFIXES = {"counter": ["_total"], "histogram": ["_bucket", "_count", "_sum"], "gauge": [""]}


def names_in(pattern, *globs):
    paths = [path for glob in globs for path in (ROOT / "deploy").glob(glob)]
    names = {name for path in paths for name in re.findall(pattern, path.read_text())}
    assert names
    return names


def test_alerts_and_dashboard_read_only_metrics_that_are_exported():
    families = Metrics().registry.collect()
    exported = {family.name + suffix for family in families for suffix in _SUFFIXES[family.type]}
    for source in (ROOT / "server").rglob("*.py"):  # Gauges are registered only once the service runs.
        exported |= {f"secondpass_{name}" for name in re.findall(r'gauge\(\s*"(\w+)"', source.read_text())}
    assert names_in(r"(?<!:)\bsecondpass_\w+", "prometheus/*.yml", "grafana/*.json") - exported == set()


def test_every_variable_is_a_flag_of_serve():
    flags = set(re.findall(r"--([a-z-]+)", secondpass("serve", "--help").stdout))
    variables = names_in(r"SECONDPASS_([A-Z_]+)", "Dockerfile", "compose.yaml", "kubernetes/*.yaml")
    assert {variable.lower().replace("_", "-") for variable in variables} - flags == set()


def test_ray_has_room_for_every_gateway_and_a_rollouts_extra_one():
    def most(pattern, file):
        return max(map(int, names_in(pattern + r"\D+(\d+)", f"kubernetes/{file}.yaml")))

    gateways = most("maxReplicas", "gateway") + most("maxSurge", "gateway")
    assert most("maxReplicas", "ray") * most("num-cpus", "ray") >= gateways * most("MAX_WORKERS", "gateway")


def test_the_image_is_built_from_every_package_and_tagged_with_their_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    kept = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    for package in project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]:
        assert any(Path(package).is_relative_to(path) for path in kept), package
    tags = names_in(r"(?:secondpass:|newTag: )(\d\S*)", "Dockerfile", "*.yaml")
    assert tags == {project["project"]["version"]}
