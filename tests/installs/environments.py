"""Empty virtual environments, which see nothing of the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
THIS_PYTHON = "{}.{}".format(*sys.version_info)


def run(*command, check=True):
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=900)
    assert not check or done.returncode == 0, done.stderr
    return done


def uv(*arguments):
    return run(sys.executable, "-m", "uv", "--no-python-downloads", *arguments).stdout


class Environment:
    def __init__(self, folder, version=THIS_PYTHON):
        base = sys.executable if version == THIS_PYTHON else shutil.which(f"python{version}")
        if base is None or run(base, "--version", check=False).returncode:
            pytest.skip(f"needs python{version} on the PATH")
        run(base, "-m", "venv", "--without-pip", folder)
        self.python, self.packages = folder / "bin/python", folder / f"lib/python{version}/site-packages"

    def install(self, *requirements):
        """With uv, which is many times quicker than pip."""
        uv("pip", "install", "--python", self.python, "--only-binary", ":all:", *requirements)

    def pip(self, *arguments):
        run(sys.executable, "-m", "pip", "--python", self.python, *arguments)

    def versions(self):
        return dict(folder.stem.split("-") for folder in self.packages.glob("*.dist-info"))

    def error_of(self, code):
        """The last line of the traceback, or nothing if the code runs."""
        done = run(self.python, "-I", "-c", code, check=False)
        return done.stderr.splitlines()[-1] if done.returncode else ""

    def call(self, server):
        run(self.python, "-I", "-W", "error", Path(__file__).with_name("front_end.py"), server.address)
