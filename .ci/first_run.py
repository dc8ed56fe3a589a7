"""Run `python run.py` as a newcomer does, and fail if it reruns a study or changes a tracked file.

dodo.py spawns its processes on every system, so this is the route that Windows and macOS take.
Any arguments, such as `paper`, go to run.py.
"""

import difflib
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Another Python has other locked packages, and two of the pages name their versions.
VERSIONS = re.compile(r"(?<=numpy )[\d.]+, scipy [\d.]+, pandas [\d.]+")


def tracked() -> dict[str, list[str]]:
    names = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, encoding="utf-8")
    return {
        name: VERSIONS.sub("", (ROOT / name).read_bytes().decode("latin-1")).split("\n")
        for name in names.split("\0")
        if (ROOT / name).is_file()
    }


def main() -> int:
    for memory in ROOT.glob(".doit.db*"):  # or doit would skip what it has built before
        memory.unlink()
    before = tracked()
    command = [sys.executable, "run.py", *sys.argv[1:]]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
    print(output := done.stdout + done.stderr)
    after = tracked()

    faults = [f"It ended with status {done.returncode}."] if done.returncode else []
    faults += [f"It reran the study {x}." for x in re.findall(r"(?m)^\.  simulate:(\w+)", output)]
    for name, lines in before.items():
        if after.get(name) != lines:
            changes = list(difflib.unified_diff(lines, after.get(name, []), n=0))[2:8]
            faults.append("\n  ".join([f"It changed {name}.", *(f"{x!a:.200}" for x in changes)]))
    print("\n".join(faults) or "It reran no current study, and changed no tracked file.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
