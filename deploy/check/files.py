"""Each file against its schema or its own program's checker."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import kubernetes_validate
import yaml
from image import ROOT

_KUBERNETES_VERSIONS = ("1.30", "1.37")
_TOOLS = Path(sys.executable).parent


def check() -> None:
    deploy = ROOT / "deploy"
    _run(_TOOLS / "hadolint", deploy / "Dockerfile")
    _run(_TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", deploy / "compose.yaml")
    _run("promtool", "check", "config", deploy / "prometheus" / "prometheus.yml")
    _run("promtool", "test", "rules", deploy / "prometheus" / "alerts.test.yml")
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(deploy, Path(folder, "deploy"), ignore=shutil.ignore_patterns("secrets"))
        _run(copy / "make-secrets.sh")
        # The gateways' names are asked of no DNS server, and with -dr they need not resolve.
        offline = ("unshare", "--map-root-user", "--net")
        _run(*offline, "haproxy", "-c", "-dr", "-f", copy / "haproxy.cfg", SECRETS=str(copy / "secrets"))
        _check_manifests(subprocess.check_output(["kubectl", "kustomize", copy], text=True))


def _check_manifests(rendered: str) -> None:
    """No schema of a RayCluster is at hand, so only its pods are checked."""
    for manifest in yaml.safe_load_all(rendered):
        parts = [manifest]
        if manifest["kind"] == "RayCluster":
            groups = [manifest["spec"]["headGroupSpec"], *manifest["spec"]["workerGroupSpecs"]]
            parts = [{"apiVersion": "v1", "kind": "Pod", **group["template"]} for group in groups]
        for part in parts:
            part["metadata"].setdefault("name", manifest["metadata"]["name"])
            for version in _KUBERNETES_VERSIONS:
                kubernetes_validate.validate(part, version, strict=True)
            print(f"valid: {part['kind']} {part['metadata']['name']}")


def _run(*command: str | Path, **environment: str) -> None:
    subprocess.run(command, check=True, env=os.environ | environment)
