"""Reviews a change of 1,000 files on a terminal, to see that it uses all cores and shows progress.

    python3 benches/python/wide.py PROBGKAT

The files are from the installed standard library, and the change renames their locals.
"""

import os
import pathlib
import pty
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time

from library import installed_files, write_copy

FILES = 1000
LEAST_CORES = 1.5


def commit_and_change(folder: pathlib.Path) -> None:
    def git(*arguments: str) -> None:
        author = ["-c", "user.name=bench", "-c", "user.email=bench@example.invalid"]
        subprocess.run(["git", *author, *arguments], cwd=folder, check=True)

    originals = [path for path in installed_files() if path.stat().st_size > 2000]
    copies = {folder / f"m{n}.py": path for n, path in enumerate(originals[:FILES])}
    for copy, path in copies.items():
        shutil.copyfile(path, copy)
    git("init", "--quiet")
    git("add", "--all")
    git("commit", "--quiet", "--message", "Before")
    for copy, path in copies.items():
        write_copy(("renamed", path, copy))
    git("commit", "--quiet", "--all", "--message", "After")


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def read_to_the_end(terminal: int) -> bytes:
    shown = b""
    try:
        while chunk := os.read(terminal, 1 << 16):
            shown += chunk
    except OSError:
        pass  # Linux says so when the other end is closed.
    return shown


def main() -> int:
    binary = pathlib.Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        commit_and_change(pathlib.Path(folder))
        ours, theirs = pty.openpty()
        used, started = processor_seconds(), time.perf_counter()
        with subprocess.Popen(
            [binary, "review", "HEAD^!", "--lang", "python", "--color", "never"],
            cwd=folder,
            stdout=theirs,
            stderr=theirs,
            env={**os.environ, "TERM": "xterm"},
        ):
            os.close(theirs)
            shown = read_to_the_end(ours).decode(errors="replace")
        seconds = time.perf_counter() - started
        cores = (processor_seconds() - used) / seconds
    updates = len(re.findall(r"reviewing file \d+ of \d+", shown))
    print(
        *re.findall(r"\d+ (?:of \d+ changed functions|files changed).*", shown),
        sep="\n",
    )
    print(f"{seconds:.1f} s on {cores:.2f} cores, with {updates} updates of progress")
    return int(cores < LEAST_CORES or updates == 0)


if __name__ == "__main__":
    sys.exit(main())
