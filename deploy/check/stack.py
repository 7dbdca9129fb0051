"""Runs Compose's Ray nodes and two of its gateways from the image, with HAProxy and Prometheus.

Under load, every query of the dashboard and the alerts must find data. Then the RayCluster's nodes start.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import time
import urllib.parse
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from hosts import Hosts
from image import ROOT, Stage

_DEPLOY = ROOT / "deploy"
_PROMETHEUS = "127.0.0.1:9090"
_NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_GATEWAYS = ("gateway-1", "gateway-2")
_DECODING = "--profile pocketsphinx --steps rerank,confidence,compress"


def check(image: Stage, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    print(f"logs are in {folder}", flush=True)
    subprocess.run([_DEPLOY / "make-secrets.sh", folder / "secrets"], check=True, capture_output=True)
    services = yaml.safe_load((_DEPLOY / "compose.yaml").read_text())["services"]
    hosts = Hosts(image, folder, ["ray-head", "ray-worker", *_GATEWAYS, "gateway", "head-pod", "worker-pod"])

    def start(name: str, command: list[str], **environment: str) -> subprocess.Popen[bytes]:
        with (folder / f"{name}.log").open("w") as log:
            return subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | environment)

    def start_service(host: str, service: dict[str, Any]) -> subprocess.Popen[bytes]:
        process = start(host, hosts.command(host, service, service["command"]))
        if "healthcheck" in service:
            probe = hosts.command(host, service, service["healthcheck"]["test"][1:])
            _wait(f"{host} is healthy", lambda: subprocess.run(probe, capture_output=True).returncode == 0)
        return process

    def bench(seconds: int, token: str) -> subprocess.CompletedProcess[str]:
        client = {"secrets": ["ca.crt"], "environment": {"SECONDPASS_TOKEN": token}}
        flags = f"--server gateway:50443 --tls-ca /run/secrets/ca.crt {_DECODING} --seconds {seconds}"
        command = hosts.command("ray-worker", client, ["secondpass", "bench", "--json", *flags.split()])
        return subprocess.run(command, capture_output=True, text=True, timeout=120)

    start_service("ray-head", services["ray-head"])
    worker = start_service("ray-worker", services["ray-worker"])
    gateways = [start_service(name, services["gateway"]) for name in _GATEWAYS]
    haproxy = ["ip", "netns", "exec", "gateway", "haproxy", "-f", str(_DEPLOY / "haproxy.cfg")]
    start("haproxy", haproxy, SECRETS=str(folder / "secrets"), BIND="0.0.0.0:50443")
    start("prometheus", _prometheus(folder))
    _wait("Prometheus sees both gateways", lambda: len(_query("secondpass_serving == 1")) == 2)

    _require("a wrong token is refused", bench(1, "wrong").returncode != 0)
    token = (folder / "secrets" / "tokens").read_text()
    load = bench(20, token)
    _require(f"bench runs through HAProxy: {load.stdout}{load.stderr}", load.returncode == 0)
    _require("both gateways took turns", len(_query("secondpass_turn_seconds_count > 0")) == 2)
    _require("no turn failed", not _query('secondpass_turns_total{status!="OK"} > 0'))
    _require(
        "the refusal was counted", _query('secondpass_refused_calls_total{status="UNAUTHENTICATED"} > 0')
    )
    _check_queries()

    built = _kernels(Path(image.root, "opt/kernels"))
    used = _kernels(Path(f"/proc/{_first_process(worker)}/root/tmp/kernels"))
    _require("the workers compiled nothing", built and built == used)
    os.kill(_first_process(gateways[0]), signal.SIGTERM)
    _require("a gateway stops cleanly on SIGTERM", gateways[0].wait(35) == 0)
    _require("HAProxy goes on with the other", bench(2, token).returncode == 0)

    for host, pod in _pods((folder / "secrets" / "ray-token").read_text()).items():
        start_service(host, pod)


def _pods(token: str) -> dict[str, dict[str, Any]]:
    """As services, with the login shell and the flags that KubeRay adds, and their readiness probes."""
    cluster = next(yaml.safe_load_all((_DEPLOY / "kubernetes" / "ray.yaml").read_text()))["spec"]
    added = "--block --metrics-export-port=8080 --dashboard-agent-listen-port=52365"
    wait = "ray health-check --address head-pod:6379 &&"
    pods = {}
    for host, group, start in (
        ("head-pod", cluster["headGroupSpec"], "ray start --head --no-monitor --dashboard-host=0.0.0.0"),
        ("worker-pod", cluster["workerGroupSpecs"][0], f"{wait} ray start --address=head-pod:6379"),
    ):
        flags = " ".join(f"--{name}={value}" for name, value in group["rayStartParams"].items())
        port = group["template"]["spec"]["containers"][0]["readinessProbe"]["tcpSocket"]["port"]
        pods[host] = {
            "command": ["bash", "-lc", f"POD_IP=$(hostname -i); {start} {flags} {added}"],
            "environment": {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token},
            "secrets": ["ray-token"],
            "healthcheck": {"test": ["CMD", "bash", "-c", f"sleep 10 && : </dev/tcp/{host}/{port}"]},
        }
    return pods


def _check_queries() -> None:
    dashboard = json.loads((_DEPLOY / "grafana" / "dashboard.json").read_text())
    queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    empty = [query for query in queries if not _has_number(query.replace("$__rate_interval", "1m"))]
    _require(f"all {len(queries)} dashboard queries give numbers {empty or ''}", not empty)

    rules = _api("rules")["groups"][0]["rules"]
    _require(f"all {len(rules)} rules are evaluated", all(rule["health"] == "ok" for rule in rules))
    # A quiet alert finds nothing whether it is right or not, so look for the series that it reads.
    names = {name for rule in rules for name in re.findall(r"(?<!:)\bsecondpass_\w+", rule["query"])}
    absent = [name for name in names if not _query(name)]
    _require(f"their {len(names)} metrics are scraped {absent or ''}", not absent)
    _require("no alert fires", not _query('ALERTS{alertstate="firing"}'))


def _prometheus(folder: Path) -> list[str]:
    """Compose's configuration, with two targets in place of one."""
    settings = yaml.safe_load((_DEPLOY / "prometheus" / "prometheus.yml").read_text())
    settings["rule_files"] = [str(_DEPLOY / "prometheus" / name) for name in settings["rule_files"]]
    settings["scrape_configs"][0]["static_configs"] = [{"targets": [f"{name}:9464" for name in _GATEWAYS]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(settings))
    files = [f"--config.file={folder}/prometheus.yml", f"--storage.tsdb.path={folder}/series"]
    return ["prometheus", *files, f"--web.listen-address={_PROMETHEUS}"]


def _api(path: str) -> Any:
    with _NO_PROXY.open(f"http://{_PROMETHEUS}/api/v1/{path}", timeout=10) as response:
        return json.load(response)["data"]


def _query(expression: str) -> Any:
    return _api(f"query?query={urllib.parse.quote(expression)}")["result"]


def _has_number(expression: str) -> bool:
    return any(series["value"][1] != "NaN" for series in _query(expression))


def _first_process(container: subprocess.Popen[bytes]) -> int:
    return int(Path(f"/proc/{container.pid}/task/{container.pid}/children").read_text().split()[0])


def _kernels(cache: Path) -> dict[Path, bytes]:
    return {path.relative_to(cache): path.read_bytes() for path in cache.rglob("*.nb?")}


def _wait(claim: str, holds: Callable[[], bool], seconds: int = 120) -> None:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError):
            if holds():
                return _require(claim, True)
        time.sleep(1)
    return _require(claim, False)


def _require(claim: str, holds: object) -> None:
    if not holds:
        raise SystemExit(f"not so: {claim}")
    print(f"ok: {claim}", flush=True)
