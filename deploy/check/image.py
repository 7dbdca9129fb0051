"""Follows the Dockerfile with no Docker engine: a stage is a folder, and RUN is a chroot."""

import os
import re
import shlex
import shutil
import subprocess
from dataclasses import dataclass, field, replace
from pathlib import Path
from string import Template

ROOT = Path(__file__).parents[2]
_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"


@dataclass
class Stage:
    root: Path
    environment: dict[str, str] = field(default_factory=lambda: {"PATH": _PATH})
    folder: str = "/"
    user: str = "0:0"

    def command(
        self, words: list[str], mounts: str = "", environment: dict[str, str] | None = None
    ) -> list[str]:
        """Run `words` as a container's first process, after the shell commands in `mounts`."""
        settings = [f"{name}={value}" for name, value in (self.environment | (environment or {})).items()]
        script = f"""
            mount --bind {self.root} {self.root}; cd {self.root}
            mount -t proc proc proc; mount --rbind /dev dev; mount --rbind /sys sys
            {mounts}
            exec chroot --userspec={self.user} --groups= . env -i -C {self.folder} "$@"
        """
        namespaces = ["unshare", "--mount", "--uts", "--pid", "--fork", "--kill-child"]
        return [*namespaces, "sh", "-ec", script, "sh", *settings, *words]


def build(work: Path) -> Stage:
    """Debian's least system with Python stands in for the base image, and is kept between runs."""
    debian = work / "debian"
    if not debian.exists():
        packages = "--include=python3,python3-venv,ca-certificates"
        subprocess.run(["debootstrap", "--variant=minbase", packages, "bookworm", debian], check=True)
    shutil.rmtree(work / "stages", ignore_errors=True)
    context = _context(work / "stages" / "context")
    stages: dict[str, Stage] = {}
    arguments: dict[str, str] = {}
    for instruction, text in _instructions():
        words = shlex.split(Template(text).safe_substitute(arguments))
        if instruction == "FROM":
            parent = stages.get(words[0], Stage(debian))
            name = words[2] if len(words) > 1 else "image"
            stage = replace(parent, root=work / "stages" / name, environment=dict(parent.environment))
            stages[name] = stage
            _copy(parent.root, stage.root)
        elif instruction in ("ARG", "ENV"):
            settings = arguments if instruction == "ARG" else stage.environment
            settings.update(word.split("=", 1) for word in words)
        elif instruction == "WORKDIR":
            stage.folder = text
            Path(f"{stage.root}{text}").mkdir(exist_ok=True)
        elif instruction == "USER":
            stage.user = text
        elif instruction == "COPY":
            *origin, source, target = words
            origin_root = stages[origin[0].removeprefix("--from=")].root if origin else context
            _copy(origin_root / source.lstrip("/"), Path(f"{stage.root}{Path(stage.folder, target)}"))
        elif instruction == "RUN":
            _run(stage, text)
        elif instruction not in ("EXPOSE", "CMD"):
            raise ValueError(f"this check cannot follow {instruction}")
    return stage


def _instructions() -> list[tuple[str, str]]:
    text = (ROOT / "deploy" / "Dockerfile").read_text().replace("\\\n", "")
    return re.findall(r"^([A-Z]+) (.*)", text, re.MULTILINE)


def _context(folder: Path) -> Path:
    for kept in re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        _copy(ROOT / kept, folder / kept)
    for cache in list(folder.rglob("__pycache__")):
        shutil.rmtree(cache)
    return folder


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run(["cp", "--archive", "--no-target-directory", source, target], check=True)


def _run(stage: Stage, script: str) -> None:
    """pip trusts what it trusts on the host, which matters behind a mirror."""
    authorities = os.environ.get("PIP_CERT", "/etc/ssl/certs/ca-certificates.crt")
    mounts = f"mount -t tmpfs tmp tmp; cp {authorities} tmp/ca.crt; mount --bind /etc/hosts etc/hosts"
    (stage.root / "etc" / "hosts").touch()
    subprocess.run(stage.command(["sh", "-c", script], mounts, {"PIP_CERT": "/tmp/ca.crt"}), check=True)
