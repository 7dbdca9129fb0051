"""Containers without an engine: each has a network namespace on one bridge, and a read-only root."""

import shlex
import subprocess
from pathlib import Path
from typing import Any

from image import Stage

_SUBNET = "10.231.0"


class Hosts:
    """Call this only inside network and mount namespaces of your own."""

    def __init__(self, image: Stage, folder: Path, names: list[str]) -> None:
        self._image, self._folder = image, folder
        addresses = {name: f"{_SUBNET}.{number}" for number, name in enumerate(names, 2)}
        lines = ["127.0.0.1 localhost", *(f"{address} {name}" for name, address in addresses.items())]
        (folder / "hosts").write_text("\n".join(lines) + "\n")
        _shell(f"""
            mount --bind {folder}/hosts /etc/hosts; mount --bind /dev/null /etc/resolv.conf
            mkdir -p /run/netns; mount -t tmpfs netns /run/netns; ip link set lo up
            ip link add hub up type bridge; ip address add {_SUBNET}.1/24 dev hub
        """)
        for name, address in addresses.items():
            _shell(f"""
                ip netns add {name}; ip link add {name} up master hub type veth peer eth0 netns {name}
                ip -n {name} address add {address}/24 dev eth0
                ip -n {name} link set eth0 up; ip -n {name} link set lo up
            """)

    def command(self, host: str, service: dict[str, Any], words: list[str]) -> list[str]:
        """Run `words` on `host`, with a Compose service's environment and secrets, and no other."""
        secrets = shlex.join(str(self._folder / "secrets" / name) for name in service["secrets"])
        mounts = f"""
            hostname {host}; mount -o remount,bind,ro {self._image.root}
            mount --bind /etc/hosts etc/hosts; mount --bind /dev/null etc/resolv.conf
            mount -t tmpfs -o noexec tmp tmp; mount -t tmpfs -o size=1g shm dev/shm
            mount -t tmpfs run run; mkdir run/secrets; cp {secrets} run/secrets
        """
        words = [word.replace("$$", "$") for word in words]
        return ["ip", "netns", "exec", host, *self._image.command(words, mounts, service["environment"])]


def _shell(script: str) -> None:
    subprocess.run(["sh", "-ec", script], check=True)
