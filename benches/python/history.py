"""Reviews the history of Python repositories, commit by commit.

    python3 benches/python/history.py PROBGKAT latest REPOSITORY... [--commits N]
    python3 benches/python/history.py PROBGKAT refactorings REPOSITORY... [--read VERDICT]

`latest` takes the last commits that change Python, and times each beside `git diff`.
`refactorings` takes all whose message says refactor, simplify or clean up. `--read` prints a
seeded sample of their functions with that verdict, as many from each repository, to be read.
"""

import argparse
import ast
import collections
import dataclasses
import difflib
import json
import pathlib
import random
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

CLAIM = "refactor|simplif|clean[ -]?up"
MOST_UNSETTLED = 0.01
MOST_TIMES_GIT = 5
Report = dict[str, Any]


@dataclasses.dataclass
class Function:
    repository: pathlib.Path
    commit: str
    file: Report
    entry: Report


def git(repository: pathlib.Path, *arguments: str) -> str:
    command = ["git", "-C", str(repository), *arguments]
    done = subprocess.run(command, capture_output=True, check=True)
    return done.stdout.decode(errors="replace")


def run(command: list[str], repository: pathlib.Path) -> tuple[float, bytes]:
    started = time.perf_counter()
    done = subprocess.run(
        command, cwd=repository, capture_output=True, timeout=120, check=False
    )
    if done.returncode not in range(4):
        sys.exit(f"{command}: status {done.returncode}\n{done.stderr!r}")
    return time.perf_counter() - started, done.stdout


def review(binary: str, commit: str, *options: str) -> list[str]:
    return [binary, "review", f"{commit}^!", "--lang", "python", *options]


def times(binary: str, repository: pathlib.Path, commit: str) -> list[float]:
    """Of the review and of `git diff`: the least of three runs each, taken in turns."""
    commands = [review(binary, commit), ["git", "diff", f"{commit}^!"]]
    rounds = [[run(it, repository)[0] for it in commands] for _ in range(3)]
    return [min(seconds) for seconds in zip(*rounds, strict=True)]


def changed_functions(
    binary: str, repository: pathlib.Path, commits: list[str]
) -> tuple[list[Function], int]:
    """Also gives the number of files that were refused."""
    functions, refused = [], 0
    for commit in commits:
        _, output = run(review(binary, commit, "--format", "json"), repository)
        for file in json.loads(output)["files"]:
            refused += file["verdict"] == "error"
            functions += [
                Function(repository, commit, file, entry)
                for entry in file.get("procedures", [])
                if entry["kind"] == "function"
                and entry["change"] in ("modified", "renamed")
            ]
    return functions, refused


def definitions(node: ast.AST, prefix: str = "") -> Iterator[tuple[str, ast.stmt]]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ClassDef):
            yield from definitions(child, f"{prefix}{child.name}.")
        elif isinstance(child, ast.FunctionDef | ast.AsyncFunctionDef):
            yield prefix + child.name, child
        else:
            yield from definitions(child, prefix)


def lines_of(repository: pathlib.Path, version: str, name: str) -> list[str]:
    """Those of the function and its namesakes, as CPython prints them."""
    try:
        tree = ast.parse(git(repository, "show", version))
    except SyntaxError:
        return ["(this Python cannot print it)"]
    found = [ast.unparse(node) for own, node in definitions(tree) if own == name]
    return "\n".join(found).splitlines()


def show(number: int, function: Function) -> None:
    commit, file, entry = function.commit, function.file, function.entry
    old = lines_of(
        function.repository,
        f"{commit}^:{file['old_path'] or file['path']}",
        entry.get("old_name") or entry["name"],
    )
    new = lines_of(function.repository, f"{commit}:{file['path']}", entry["name"])
    place = f"{function.repository.name} {commit[:8]} {file['path']} {entry['name']}"
    print(f"\n=== {number}. {place}")
    print(entry.get("reason", [proviso["code"] for proviso in entry["provisos"]]))
    print("\n".join(list(difflib.unified_diff(old, new, n=2, lineterm=""))[2:]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("commits_of", choices=["latest", "refactorings"])
    parser.add_argument("repositories", nargs="+", type=pathlib.Path)
    parser.add_argument("--commits", type=int, default=300)
    parser.add_argument("--read", metavar="VERDICT")
    parser.add_argument("--each", type=int, default=10, help="how many to read of each")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    binary, is_latest = (
        str(pathlib.Path(args.binary).resolve()),
        args.commits_of == "latest",
    )
    choice = [f"-{args.commits}"] if is_latest else ["-i", "-E", f"--grep={CLAIM}"]

    sample: list[Function] = []
    has_missed = False
    for repository in args.repositories:
        listing = git(
            repository, "rev-list", "--no-merges", *choice, "HEAD", "--", "*.py"
        )
        commits = listing.split()
        functions, refused = changed_functions(binary, repository, commits)
        counts = collections.Counter(it.entry["verdict"] for it in functions)
        total = max(len(functions), 1)
        unsettled = (counts["unchecked"] + counts["undecided"]) / total
        has_missed |= unsettled > MOST_UNSETTLED
        print(
            f"{repository.name}: {len(commits)} commits, {refused} files refused,",
            f"{len(functions)} functions: {dict(counts)},",
            f"{counts['equivalent'] / total:.1%} equivalent, {unsettled:.2%} unsettled",
        )
        if is_latest and not args.read:
            pairs = [times(binary, repository, commit) for commit in commits]
            ours, gits = zip(*pairs, strict=True)
            ratio = statistics.median(own / other for own, other in pairs)
            has_missed |= ratio > MOST_TIMES_GIT
            print(
                f"  median {1000 * statistics.median(ours):.1f} ms,",
                f"git diff {1000 * statistics.median(gits):.1f} ms,",
                f"median ratio {ratio:.1f}, slowest {max(ours):.2f} s",
            )
        wanted = [it for it in functions if it.entry["verdict"] == args.read]
        sample += random.Random(args.seed).sample(wanted, min(args.each, len(wanted)))
    for number, function in enumerate(sample, 1):
        show(number, function)
    return int(has_missed)


if __name__ == "__main__":
    sys.exit(main())
