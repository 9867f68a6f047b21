"""Has CPython judge probgkat's verdicts on generated pairs and on mutants of real functions.

    python3 tests/python/judge.py PROBGKAT [--pairs N] [--seed N]

Each "equivalent" runs in worlds that keep the provisos which it names and break all the others.
It fails if any of them tells the two apart, or if too few pairs say anything either way.
"""

import argparse
import ast
import collections
import copy
import json
import pathlib
import random
import subprocess
import sys
import sysconfig
import tempfile
import warnings

import chance
import generate
import mutate
import world

BATCH = 100
ALL_PROVISOS = {"plain-objects", "stable-callees"}
KINDS = ["generated", "generated", "real", "generated", "real", "chance"]
# The worlds cannot follow these, or would have to run more than the function.
UNRUNNABLE = {
    "super",
    "eval",
    "exec",
    "locals",
    "vars",
    "dir",
    "__class__",
    "__debug__",
}


def is_runnable(node):
    if isinstance(node, ast.Attribute):
        return not hasattr(world.StandIn, node.attr)
    is_declaration = isinstance(node, ast.Global | ast.Nonlocal)
    return not is_declaration and getattr(node, "id", None) not in UNRUNNABLE


def real_functions(rng):
    files = sorted(pathlib.Path(sysconfig.get_path("stdlib")).glob("*.py"))
    functions = []
    for path in rng.sample(files, min(len(files), 8)):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if (
                isinstance(node, ast.FunctionDef)
                and 4 < node.end_lineno - node.lineno < 60
            ) and all(is_runnable(it) for it in ast.walk(node)):
                node.decorator_list, node.args.defaults, node.returns = [], [], None
                node.args.kw_defaults = [None] * len(node.args.kwonlyargs)
                for parameter in ast.walk(node.args):
                    parameter.annotation = None
                functions.append(ast.unparse(node))
    return functions


def make_pair(rng, kind, name, real):
    """Two modules that CPython compiles, each ending in a function of this name."""
    while True:
        if kind == "real":
            text = rng.choice(real)
        else:
            text = (
                chance.function(rng)
                if kind == "chance"
                else generate.Generator(rng).function()
            )
        try:
            old = ast.parse(text)
            old.body[0].name = name
            new = copy.deepcopy(old)
            edits = (
                [f"edit_{it}" for it in chance.EDITS.split()]
                if kind == "chance"
                else None
            )
            for _ in range(rng.choice([1, 1, 1, 2, 3])):
                mutate.Mutator(rng, new, edits).mutate()
            texts = [ast.unparse(ast.fix_missing_locations(it)) for it in (old, new)]
            for text in texts:
                compile(text, "<pair>", "exec")
        except (SyntaxError, ValueError):
            continue
        if texts[0] != texts[1]:
            return texts if rng.random() < 0.5 else texts[::-1]


def check(binary, pairs, *flags):
    with tempfile.TemporaryDirectory() as folder:
        paths = [pathlib.Path(folder, name) for name in ("old.py", "new.py")]
        for side, path in enumerate(paths):
            path.write_text(
                "\n".join(["import random", *(pair[side] for pair in pairs)]), "utf-8"
            )
        command = [binary, "check", *paths, "--format", "json", *flags]
        done = subprocess.run(command, capture_output=True, check=False)
    assert done.returncode in (0, 1, 3), done.stdout[:2000] + done.stderr[:2000]
    return {entry["name"]: entry for entry in json.loads(done.stdout)["procedures"]}


def judge_batch(args, number, tally):
    rng, kind = random.Random(f"{args.seed} {number}"), KINDS[number % len(KINDS)]
    real = real_functions(rng) if kind == "real" else None
    pairs = {
        f"f{index}": make_pair(rng, kind, f"f{index}", real) for index in range(BATCH)
    }
    entries, strict = (
        check(args.binary, pairs.values(), *it) for it in ([], ["--strict"])
    )
    for name, texts in pairs.items():
        verdict = entries[name]["verdict"]
        provisos = {proviso["code"] for proviso in entries[name]["provisos"]}
        assert (strict[name]["verdict"] == "equivalent") == (
            verdict == "equivalent" and not provisos
        )
        trees = [ast.parse(text) for text in texts]
        if kind == "chance" and (
            verdict != "equivalent" or "ideal-randomness" in provisos
        ):
            evidence = chance.tell_apart(trees, name)
        else:
            kept = provisos if verdict == "equivalent" else ALL_PROVISOS
            evidence = world.tell_apart(trees, name, kept, range(args.worlds))
        tally[kind, verdict] += 1
        tally["with a proviso"] += bool(provisos)
        tally["told apart"] += bool(evidence)
        is_wrong = evidence and verdict == "equivalent"
        tally["wrong"] += bool(is_wrong)
        if is_wrong or (verdict == args.show and not evidence):
            print(
                f"== batch {number}: {verdict} {provisos} {entries[name].get('reason', '')}"
            )
            print(*texts, *(evidence or []), sep="\n--\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--pairs", type=int, default=600)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--worlds", type=int, default=24, help="how many each pair runs in"
    )
    parser.add_argument(
        "--show", help="print the pairs with this verdict that run alike"
    )
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    sys.unraisablehook = lambda _: None
    tally = collections.Counter()
    for number in range(args.pairs // BATCH):
        judge_batch(args, number, tally)
    for key, count in sorted(tally.items(), key=str):
        print(f"{count:6}  {key if isinstance(key, str) else ', '.join(key)}")
    proved = sum(tally[kind, "equivalent"] for kind in set(KINDS))
    is_telling = (
        min(proved, tally["told apart"], 5 * tally["with a proviso"]) >= args.pairs // 8
    )
    return int(tally["wrong"] > 0 or not is_telling)


if __name__ == "__main__":
    sys.exit(main())
