"""The rules that keep steps apart, and the rest of the code ignorant of them."""

import subprocess
import sys

import grimp
import pytest

from secondpass._names import numbers_by_name
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.steps import STEPS

PACKAGE = "secondpass_algorithms.steps"


def test_only_the_list_imports_a_step():
    packages = (
        "secondpass_algorithms",
        "secondpass_workers",
        "secondpass_server",
        "secondpass_client",
        "secondpass_cli",
    )
    graph = grimp.build_graph(*packages, cache_dir=None)
    for name in STEPS:
        graph.squash_module(f"{PACKAGE}.{name}")
    for name in STEPS:
        assert graph.find_modules_that_directly_import(f"{PACKAGE}.{name}") - {f"{PACKAGE}.{name}"} == {
            PACKAGE
        }


def test_the_list_loads_no_kernels():
    code = f"import sys, {PACKAGE}.request; print({{'numpy', 'numba'}} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_steps_that_choose_words_run_first():
    chooses = [step.chooses_words for step in STEPS.values()]
    assert chooses == sorted(chooses, reverse=True)


@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_the_protocol_has_each_step_and_its_options(step):
    assert step.name in numbers_by_name(pb.Step.DESCRIPTOR)
    for option in step.options.declared():
        field = pb.Config.DESCRIPTOR.fields_by_name[option.name]
        assert not field.enum_type or set(numbers_by_name(field.enum_type)) == set(option.type)


def test_no_two_options_share_a_name():
    """But a step may take one of its own both for decoding and for training."""
    own = (
        {option.name for each in (step.options, step.training_options) for option in each.declared()}
        for step in STEPS.values()
    )
    names = [name for each in own for name in each]
    assert len(set(names)) == len(names)
