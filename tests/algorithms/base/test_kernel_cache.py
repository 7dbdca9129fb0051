"""A tiny package with our decorator, installed by pip and run in fresh processes."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pytest

KERNEL = "from secondpass_algorithms.base.compiled import kernel\n"
CALLEE = """
@kernel
def scaled(x):
    return x * 2
"""
CALLER = """
from toy.callee import scaled

@kernel
def total(x):
    return scaled(x) + 1

@kernel
def unrelated(x):
    return -x

def adder(amount):
    @kernel
    def add(x):
        return x + amount
    return add

add_one, add_two = adder(1), adder(2)
"""
RUN = """
import json, sys
from numba.core import event
from toy.caller import *
with event.install_recorder("numba:compile") as recorder:
    result = eval(sys.argv[1])
compiled = {each.data["dispatcher"].__name__ for _, each in recorder.buffer}
print(json.dumps([result, sorted(compiled)]))
"""


def start(site, expression, **variables):
    """Each process has its own hash seed, and keeps its kernels beside the package."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment = inherited | {"PYTHONHASHSEED": "random", "PYTHONDONTWRITEBYTECODE": "1"} | variables
    command = [sys.executable, "-c", RUN, expression]
    return subprocess.Popen(command, cwd=site, env=environment, stdout=subprocess.PIPE)


def finish(process):
    """The expression's value, and the names of the kernels that had to be compiled."""
    return tuple(json.loads(process.communicate(timeout=200)[0]))


def run(site, expression, **variables):
    return finish(start(site, expression, **variables))


def files_of(site, kernel):
    return sorted(site.glob(f"toy/__pycache__/*.{kernel}-*"))


def sources(callee=CALLEE):
    return {"toy/__init__.py": "", "toy/callee.py": KERNEL + callee, "toy/caller.py": KERNEL + CALLER}


def install(environment, version, files):
    wheel, information = environment / f"toy-{version}-py3-none-any.whl", f"toy-{version}.dist-info"
    files = files | {
        f"{information}/METADATA": f"Metadata-Version: 2.1\nName: toy\nVersion: {version}\n",
        f"{information}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{information}/RECORD": "",
    }
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    pip = [sys.executable, "-m", "pip", "--python", environment, "--disable-pip-version-check", "--quiet"]
    subprocess.run([*pip, "install", "--upgrade", "--no-index", wheel], check=True)


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site/toy").mkdir(parents=True)
    for name, text in sources().items():
        (tmp_path / "site" / name).write_text(text)
    return tmp_path / "site"


def test_an_upgrade_in_place_recompiles_what_reaches_the_changed_line_and_nothing_else(tmp_path):
    venv.create(tmp_path)
    site = tmp_path / sysconfig.get_path("purelib", "venv", {"base": "."})
    install(tmp_path, 1, sources())
    assert run(site, "total(10), unrelated(10)") == ([21, -10], ["scaled", "total", "unrelated"])
    install(tmp_path, 2, sources(CALLEE.replace("x * 2", "x * 3")))
    assert run(site, "total(10), unrelated(10)") == ([31, -10], ["scaled", "total"])
    assert len(files_of(site, "total")) == 1


def test_a_copied_tree_keeps_its_cache_but_checking_bounds_needs_other_code(site, tmp_path):
    run(site, "total(10)")
    copy = shutil.copytree(site, tmp_path / "elsewhere", copy_function=shutil.copy)
    shutil.rmtree(site)
    assert run(copy, "total(10)", NUMBA_BOUNDSCHECK="1") == (21, ["scaled", "total"])
    assert run(copy, "total(10)") == (21, [])


def test_damaged_files_and_those_of_numbas_own_cache_are_replaced(site):
    run(site, "total(10), unrelated(10)")
    (total,), (scaled,), (unrelated,) = (files_of(site, name) for name in ("total", "scaled", "unrelated"))
    total.write_bytes(total.read_bytes().replace(b"total", b"fatal"))
    scaled.write_bytes(scaled.read_bytes()[:1000])
    unrelated.write_bytes(b"")
    python = total.name.split(".")[2]
    total.with_name(f"caller.total-5.{python}.nbi").write_bytes(b"cmoved_module\nSpan\n.")
    assert run(site, "total(10), unrelated(10)") == ([21, -10], ["scaled", "total", "unrelated"])
    assert files_of(site, "total") == [total]
    assert run(site, "total(10), unrelated(10)") == ([21, -10], [])


def test_processes_that_compile_at_once_keep_their_types_and_closures_apart(site):
    processes = [start(site, each) for each in ("add_one(1), total(1)", "add_two(1), total(0.25)")]
    assert [finish(each)[0] for each in processes] == [[2, 3], [3, 1.5]]
    assert run(site, "add_one(1), total(1), add_two(1), total(0.25)") == ([2, 3, 3, 1.5], [])
