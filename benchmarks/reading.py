"""Reading SLF into a checked lattice, beside a plain Python reader that only splits each line."""

import gzip
from pathlib import Path

from benchmarks.common import SHARED, compare
from secondpass_algorithms.formats import scan_bytes


def plainly(content: bytes) -> tuple[dict, list]:
    nodes, links = {}, []
    for line in content.decode().splitlines():
        fields = dict(field.split("=", 1) for field in line.split() if "=" in field)
        if "I" in fields:
            nodes[int(fields["I"])] = float(fields["t"]), fields.get("W")
        elif "J" in fields:
            scores = [float(fields.get(name, 0)) for name in "alp"]
            links.append((int(fields["S"]), int(fields["E"]), fields.get("W"), *scores))
    return nodes, links


def read(title: str, paths: list[Path]) -> None:
    contents = [gzip.decompress(path.read_bytes()) for path in paths]

    def ours() -> list:
        return [entry.load() for content in contents for entry in scan_bytes(content, "a")]

    ours()
    compare(f"SLF, {title}", ours, lambda: list(map(plainly, contents)), len(contents))


if __name__ == "__main__":
    for corpus in ("assistant", "librispeech"):
        read(corpus, sorted((SHARED / "corpora" / corpus / "lattices").iterdir())[:200])
    read("raw PocketSphinx", sorted((SHARED / "formats/slf").glob("pocketsphinx_raw_*")))
