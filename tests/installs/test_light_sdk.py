"""`secondpass-client`: what it holds, and the move to and from `secondpass`."""

from zipfile import ZipFile

from tests.installs.environments import ROOT, Environment, run

DECODE_LOCALLY = """
from secondpass_client.local import LocalClient
assert LocalClient().decode("play jazz", steps="none").text == "play jazz"
"""
ADVICE = "run `pip uninstall secondpass-client`"


def files_of(wheel):
    with ZipFile(wheel) as archive:
        names = [
            name for name in archive.namelist() if name.startswith(("secondpass/", "secondpass_client/"))
        ]
        return {name: archive.read(name) for name in names}


def test_both_wheels_hold_the_same_sdk(light_wheel, full_wheel):
    assert files_of(light_wheel) == files_of(full_wheel)
    assert "secondpass/v1/secondpass.proto" in files_of(light_wheel)


def test_from_git_it_is_small_and_works(tmp_path, server):
    commit = run("git", "-C", ROOT, "rev-parse", "HEAD").stdout.strip()
    light = Environment(tmp_path)
    light.pip("install", f"git+file://{ROOT}@{commit}#subdirectory=clients/python")
    assert light.versions().keys() - {"typing_extensions"} == {"secondpass_client", "grpcio", "protobuf"}
    size = sum(path.stat().st_size for path in light.packages.rglob("*"))
    print(f"{size / 1e6:.1f} MB")
    assert size < 50e6
    light.call(server)


def test_what_needs_the_full_package_says_so(tmp_path, light_wheel):
    light = Environment(tmp_path)
    light.install(light_wheel)
    assert light.error_of("import secondpass_client.adapters") == ""
    assert ADVICE in light.error_of(DECODE_LOCALLY)
    for name in ("Recognizer", "from_pocketsphinx"):
        assert ADVICE in light.error_of(f"from secondpass_client.adapters import {name}")


def test_moving_between_them_as_the_manual_says(tmp_path, light_wheel, full_wheel, server):
    place = Environment(tmp_path)
    place.install(light_wheel, "--requirements", ROOT / "pyproject.toml")

    def move_to(wheel):
        place.pip("uninstall", "--yes", "secondpass", "secondpass-client")
        place.pip("install", wheel)
        place.call(server)

    move_to(full_wheel)
    assert place.error_of(DECODE_LOCALLY) == ""
    move_to(light_wheel)
    assert ADVICE in place.error_of(DECODE_LOCALLY)

    place.pip("install", full_wheel)
    place.pip("uninstall", "--yes", "secondpass-client")
    assert "secondpass_client" in place.error_of("from secondpass_client import Client")
    move_to(full_wheel)
    assert place.error_of(DECODE_LOCALLY) == ""
