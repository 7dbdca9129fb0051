"""Every accuracy figure of the manual, from the corpora. Arguments, if any, name the pages to do."""

import subprocess
import sys

PAGES = (
    "confidence",
    "combine",
    "merge",
    "values",
    "correct",
    "rerank",
    "hints",
    "tag",
    "compress",
    "fluent",
    "parser",
    "train",
)
_ALSO = {"values": ("moves",), "tag": ("outside", "orders"), "rerank": ("perplexity", "topics")}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PAGES):
        sys.exit(f"there is no page {min(unknown)}; there are: {', '.join(PAGES)}")
    for page in sys.argv[1:] or PAGES:
        print(f"\n# docs/{page}.md\n", flush=True)
        for module in (page, *_ALSO.get(page, ())):
            if status := subprocess.call([sys.executable, "-m", f"benchmarks.{module}"]):
                sys.exit(status)
