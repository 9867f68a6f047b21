"""Checks the installed standard library and pip against rewritten copies of themselves.

    python3 benches/python/library.py PROBGKAT renamed|ruff [--list] [--match TEXT]

`renamed` compares each file with CPython's own printout of its tree, with the locals renamed.
`ruff` compares it with what ruff's control-flow fixes make of it. The inputs are found on this
machine, and nothing is written outside a temporary folder.
"""

import argparse
import ast
import collections
import concurrent.futures
import dataclasses
import importlib.util
import json
import pathlib
import shutil
import subprocess
import symtable
import sys
import sysconfig
import tempfile
import time
import warnings
from collections.abc import Iterator
from typing import Any

RUFF_RULES = (
    "RET501,RET502,RET503,RET504,RET505,RET506,RET507,RET508,SIM102,SIM103,SIM108,SIM114,"
    "SIM201,SIM202,SIM208,PLR1711,PLW0120,PIE790,E713,E714"
)
TARGETS = {"renamed": 0.99, "ruff": 0.95}
Function = ast.FunctionDef | ast.AsyncFunctionDef


@dataclasses.dataclass
class Result:
    path: pathlib.Path
    report: dict[str, Any]
    seconds: float


def installed_files() -> list[pathlib.Path]:
    library = pathlib.Path(sysconfig.get_path("stdlib"))
    files = [
        path for path in library.rglob("*.py") if "site-packages" not in path.parts
    ]
    pip = importlib.util.find_spec("pip")
    if pip and pip.origin:
        files += pathlib.Path(pip.origin).parent.rglob("*.py")
    return sorted(files)


def parsed(path: pathlib.Path) -> ast.Module | None:
    """None if CPython refuses the file."""
    source = path.read_bytes()
    try:
        compile(source, path, "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return None
    return ast.parse(source)


def outermost_functions(node: ast.AST) -> Iterator[Function]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, Function):
            yield child
        else:
            yield from outermost_functions(child)


def renamable(function: Function) -> set[str]:
    """The locals that no caller can see, and whose spelling means nothing else in the function."""
    names: set[str] = set()
    kept: set[str] = set()
    tables = [symtable.symtable(ast.unparse(function), "", "exec")]
    while tables:
        table = tables.pop()
        tables += table.get_children()
        for symbol in table.get_symbols():
            is_plain = not (
                symbol.is_parameter() or symbol.is_imported() or symbol.is_namespace()
            )
            is_seen = symbol.is_global() or (
                symbol.is_local() and table.get_type() == "class"
            )
            (names if is_plain and not is_seen else kept).add(symbol.get_name())
    return {name for name in names - kept if "__" not in name and name.isidentifier()}


def rename_locals(tree: ast.Module) -> None:
    for function in outermost_functions(tree):
        try:
            new = {name: f"{name}_renamed" for name in renamable(function)}
        except SyntaxError:
            continue
        for node in ast.walk(function):
            if isinstance(node, ast.Name):
                node.id = new.get(node.id, node.id)
            elif isinstance(node, ast.Nonlocal):
                node.names = [new.get(name, name) for name in node.names]
            elif (
                isinstance(node, ast.ExceptHandler | ast.MatchAs | ast.MatchStar)
                and node.name
            ):
                node.name = new.get(node.name, node.name)
            elif isinstance(node, ast.MatchMapping) and node.rest:
                node.rest = new.get(node.rest, node.rest)


def write_copy(job: tuple[str, pathlib.Path, pathlib.Path]) -> bool:
    """Says whether CPython reads the original. If not, the copy is the same."""
    rewrite, path, copy = job
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(10_000)
    tree = parsed(path)
    shutil.copyfile(path, copy)
    if tree and rewrite == "renamed":
        rename_locals(tree)
        copy.write_text(ast.unparse(tree), encoding="utf-8", errors="backslashreplace")
    return tree is not None


def check(binary: str, path: pathlib.Path, copy: pathlib.Path) -> Result:
    started = time.perf_counter()
    done = subprocess.run(
        [binary, "check", path, copy, "--format", "json"],
        capture_output=True,
        check=False,
    )
    if done.returncode not in range(4):
        sys.exit(
            f"{path}: status {done.returncode}\n{done.stderr.decode(errors='replace')}"
        )
    return Result(path, json.loads(done.stdout), time.perf_counter() - started)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("rewrite", choices=TARGETS)
    parser.add_argument(
        "--list", action="store_true", help="name all that is not equivalent"
    )
    parser.add_argument(
        "--match", default="", help="take only the paths that hold this"
    )
    args = parser.parse_args()
    files = [path for path in installed_files() if args.match in str(path)]
    with tempfile.TemporaryDirectory() as folder:
        copies = [pathlib.Path(folder, f"{number}.py") for number in range(len(files))]
        with concurrent.futures.ProcessPoolExecutor() as pool:
            jobs = [(args.rewrite, *pair) for pair in zip(files, copies, strict=True)]
            are_valid = list(pool.map(write_copy, jobs, chunksize=16))
        if args.rewrite == "ruff":
            fix = "check --isolated --preview --unsafe-fixes --fix-only --no-cache --silent"
            subprocess.run(
                ["ruff", *fix.split(), "--select", RUFF_RULES, folder], check=False
            )
        results = [
            check(args.binary, *pair) for pair in zip(files, copies, strict=True)
        ]

    verdicts: collections.Counter[str] = collections.Counter()
    provisos: collections.Counter[str] = collections.Counter()
    misread = 0
    for result, is_valid in zip(results, are_valid, strict=True):
        if is_valid == (result.report["verdict"] == "error"):
            misread += 1
            print(f"misread: {result.path}: {result.report['diagnostics'][:1]}")
        for entry in result.report["procedures"]:
            verdicts[str(entry["verdict"])] += 1
            provisos.update(proviso["code"] for proviso in entry["provisos"])
            if args.list and entry["verdict"] != "equivalent":
                print(
                    f"{result.path}: {entry['name']}: {entry['verdict']}: {entry.get('reason')}"
                )
    share = verdicts["equivalent"] / max(verdicts.total(), 1)
    slowest = max(results, key=lambda result: result.seconds)
    print(
        f"{len(files)} files, {are_valid.count(False)} refused by CPython, {misread} misread"
    )
    print(f"{verdicts.total()} changed: {dict(verdicts)}; provisos: {dict(provisos)}")
    print(f"equivalent: {share:.2%}, at least {TARGETS[args.rewrite]:.0%} wanted")
    print(f"slowest file: {slowest.seconds:.2f} s, {slowest.path.name}")
    return int(misread > 0 or share < TARGETS[args.rewrite])


if __name__ == "__main__":
    sys.exit(main())
