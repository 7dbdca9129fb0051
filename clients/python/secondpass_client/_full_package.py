"""`secondpass-client` holds the whole SDK, but not the packages that some of its modules run."""

from importlib.util import find_spec


def require_full_package(feature: str) -> None:
    found = find_spec("secondpass_algorithms")
    if found is None or found.origin is None:  # Uninstalling leaves the folders of cached kernels behind.
        raise ImportError(
            f"{feature} needs the full secondpass package, and only secondpass-client is installed. "
            "With Python 3.11 or later, run `pip uninstall secondpass-client`, "
            "then `pip install .` in a checkout of secondpass."
        )
