"""Checks deploy/ with no Docker engine and no Kubernetes. docs/deploy.md says what each check needs."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import files
import image
import stack


def main() -> None:
    parser = argparse.ArgumentParser("python deploy/check", description=__doc__)
    parser.add_argument("check", choices=["files", "image", "stack"], help="stack runs what image built")
    parser.add_argument("--work", type=Path, default=Path("/var/tmp/secondpass-deploy"), metavar="DIR")
    parser.add_argument("--unshared", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    work = arguments.work.resolve()
    record = work / "stages" / "image.json"
    if arguments.check == "files":
        files.check()
    elif arguments.check == "image":
        work.mkdir(parents=True, exist_ok=True)
        built = image.build(work)
        record.write_text(json.dumps(vars(built), default=str))
    elif not record.exists():
        parser.error(f"there is no image in {work}: run the image check first")
    elif arguments.unshared:
        stack.check(image.Stage(**json.loads(record.read_text())), work / "stack")
    else:  # No route leads out of these namespaces, and all that runs in them ends with the check.
        unshare = ["unshare", "--net", "--mount-proc", "--pid", "--fork", "--kill-child"]
        sys.exit(subprocess.call([*unshare, sys.executable, *sys.argv, "--unshared"]))
    print(f"{arguments.check}: passed")


main()
