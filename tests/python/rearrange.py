"""CPython judges the verdicts on modules whose functions have moved or been renamed.

    python3 tests/python/rearrange.py PROBGKAT [--pairs N] [--seed S]

Each module is imported, and then its public functions are called. An "equivalent" is wrong if the
two versions log different things or end in different ways.
"""

import argparse
import json
import pathlib
import random
import subprocess
import sys
import tempfile

NAMES = ["f", "g", "_a", "_do_b", "_c"]
USES = [
    "log({0}())",
    "log({0}(1))",
    "log(list(map({0}, [1])))",
    "log(A().m())",
    "log(TABLE[0]())",
    "log(globals()['_do_' + 'b']())",
    "log(getattr(A(), '_' + 'n')())",
    "log({0}.__name__)",
    "log(N)",
    "log('{0}')",
]
STATEMENTS = [
    "import os",
    "N = {1}",
    "TABLE = [{0}]",
    "alias = {0}",
    "log({0}())",
    "B = A; log(B().m())",
    "for each in [A]: log(each().m())",
    "{0} = len",
    "if os.sep:\n    def {0}(*xs): return {1}",
    "class A:\n    def _n(self, *xs): return {0}()\n    def m(self): return self._n()",
    "def now(h): return log(h())\n@now\ndef early(): return {0}()",
]


def generate(rng):
    def fill(template):
        return template.format(rng.choice(NAMES), rng.randrange(3))

    definitions = []
    for position, name in enumerate(NAMES):
        # A function calls only later ones, so that most runs end.
        callee = rng.choice([*NAMES[position + 1 :], "int"])
        use = rng.choice(USES[: rng.choice([2, 3, len(USES)])]).format(callee)
        default = rng.choice(["0", "0", "N", "[]"])
        definitions.append(
            f"def {name}(x={default}, *xs):\n    {use}\n    return x, {position}"
        )
    prelude = ["import os", "N = 5", fill(STATEMENTS[-2])]
    return prelude + definitions + [fill(it) for it in rng.sample(STATEMENTS, 2)]


def rearrange(statements, rng):
    statements = list(statements)
    if rng.random() < 0.5:
        moved = statements.pop(rng.randrange(3, 3 + len(NAMES)))
        statements.insert(rng.randrange(len(statements) + 1), moved)
        return "\n".join(statements)
    old, new = (
        rng.choice(["_a", "_do_b", "_c", "_n"]),
        rng.choice(["_z", "_do_z", "_c"]),
    )
    parts = "\n".join(statements).split(old)
    # Now and then a use is missed.
    renamed = (old if rng.random() < 0.05 else new for _ in parts[1:])
    return parts[0] + "".join(map(str.__add__, renamed, parts[1:]))


def behaviour(text):
    events = []

    def attempt(action):
        try:
            events.append(action())
        except RecursionError:
            events[:] = ["endless"]
        except (AttributeError, KeyError, NameError, TypeError) as error:
            events.append(type(error))
            return False
        return True

    space = {"log": events.append}
    if attempt(lambda: exec(text, space)):  # noqa: S102
        for call in ["f()", "g()", "A().m()", "TABLE[0]()", "alias()"]:
            attempt(lambda call=call: eval(call, space))
    return events


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--pairs", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rng, proved, told_apart = random.Random(args.seed), 0, 0
    sys.setrecursionlimit(100)
    with tempfile.TemporaryDirectory() as folder:
        paths = [pathlib.Path(folder, name) for name in ["old.py", "new.py"]]
        for _ in range(args.pairs):
            statements = generate(rng)
            texts = ["\n".join(statements), rearrange(statements, rng)]
            for path, text in zip(paths, texts, strict=True):
                path.write_text(text + "\n")
            command = [args.binary, "check", *paths, "--format", "json"]
            output = subprocess.run(command, capture_output=True, check=False).stdout
            is_proved = json.loads(output)["verdict"] == "equivalent"
            differ = behaviour(texts[0]) != behaviour(texts[1])
            if is_proved and differ:
                sys.exit("wrongly equivalent:\n" + "\n---\n".join(texts))
            proved += is_proved and texts[0] != texts[1]
            told_apart += differ
    print(f"{args.pairs} pairs: {proved} proved, {told_apart} told apart by CPython")
    return int(min(proved, told_apart) < args.pairs // 10)


if __name__ == "__main__":
    sys.exit(main())
