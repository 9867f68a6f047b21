"""Functions that draw, and their exact distributions as CPython runs them."""

# Running code, and catching whatever it raises, is the job here.
# ruff: noqa: BLE001, S102

import collections
import itertools
import textwrap
import types
from fractions import Fraction

COINS = [
    "random.random() < 0.5",
    "random.random() >= 0.25",
    "rng.random() < p",
    "p > rng.random()",
]
COINS += [
    "random.random() < 1 - p",
    "random.random() < p * q",
    "random.random() * 4 < 3",
]
COINS += [
    "r < 0.25",
    "r > 0.5",
    "min(r, 0.5) < 0.5",
    "max(r * 2, 0.5) > 1",
    "x == 1",
    "x",
    "random.randint(1, 4) <= 2",
    "random.getrandbits(1)",
]
COINS += ["random.random() < q", "random.randrange(4000) < 1000", "c"]
STEPS = [
    "f()",
    "g(x)",
    "x = 1",
    "x += 1",
    "return x",
    "r = random.random()",
    "x = random.randrange(2)",
]
STEPS += [
    "x = random.choice([0, 1, 1])",
    "x = random.choices([0, 1], [1, 2])[0]",
    "x = int(r * 2)",
]
EDITS = "swap repeat delete extract inline turn_round operator split_test sink push lift flag test_again"
POINTS = [Fraction(0), Fraction(1, 3), Fraction(4, 5), Fraction(1)]


def block(random, depth):
    lines = []
    for _ in range(random.choice([1, 1, 2]) + (depth == 2)):
        if depth == 0 or random.random() < 0.45:
            lines.append(random.choice(STEPS) + "\n")
            continue
        test = random.choice([" and ", " or "]).join(
            random.sample(COINS, random.choice([1, 1, 2]))
        )
        otherwise = (
            f"else:\n{block(random, depth - 1)}" if random.random() < 0.6 else ""
        )
        lines.append(f"if {test}:\n{block(random, depth - 1)}{otherwise}")
    return textwrap.indent("".join(lines), "    ")


def function(random):
    return f"def subject(rng, p, q, c):\n    x = 0\n    r = random.random()\n{block(random, 2)}    return x\n"


class Run:
    """Follows a list of choices, and then takes the first branch of each draw."""

    def __init__(self, choices):
        self.choices, self.others, self.at, self.weight = (
            list(choices),
            [],
            0,
            Fraction(1),
        )

    def pick(self, weights):
        possible = [index for index, weight in enumerate(weights) if weight > 0]
        if self.at == len(self.choices):
            self.others += [[*self.choices, index] for index in possible[1:]]
            self.choices.append(possible[0])
        self.at += 1
        self.weight *= Fraction(weights[self.choices[self.at - 1]]) / sum(weights)
        return self.choices[self.at - 1]

    def random(self):
        return Real(self, [Fraction(0), Fraction(1)], 1)

    def randrange(self, count):
        return (
            self.pick([1] * count)
            if count < 10
            else Whole(self, [Fraction(0), Fraction(1)], count)
        )

    def library(self):
        return types.SimpleNamespace(
            random=self.random,
            randrange=self.randrange,
            randint=lambda low, high: low + self.randrange(high - low + 1),
            getrandbits=lambda count: self.randrange(2**count),
            choice=lambda items: items[self.randrange(len(items))],
            choices=lambda items, weights: [items[self.pick(weights)]],
        )


class Real:
    """`scale` times a draw that is known to lie between its `ends`."""

    def __init__(self, run, ends, scale):
        self.run, self.ends, self.scale = run, ends, scale

    def __mul__(self, factor):
        return Real(self.run, self.ends, self.scale * factor)

    __rmul__ = __mul__

    def __lt__(self, bound):
        cut = min(max(Fraction(bound) / self.scale, self.ends[0]), self.ends[1])
        is_below = self.run.pick([cut - self.ends[0], self.ends[1] - cut]) == 0
        self.ends[is_below] = cut
        return is_below

    def __ge__(self, bound):
        return not self < bound

    __le__, __gt__ = __lt__, __ge__

    def __int__(self):
        return next(whole for whole in itertools.count() if self < whole + 1)


class Whole(Real):
    def __le__(self, bound):
        return self < bound + 1

    def __gt__(self, bound):
        return not self <= bound


def distribution(code, name, arguments):
    traces, pending = collections.Counter(), [[]]
    while pending:
        run, trace = Run(pending.pop()), []
        scope = {
            "random": run.library(),
            "f": lambda t=trace: t.append("f"),
            "g": trace.append,
        }
        exec(code, scope)
        try:
            trace.append(("returns", scope[name](run.library(), *arguments)))
        except Exception as error:
            trace.append(type(error).__name__)
        traces[repr(trace)] += run.weight
        pending += run.others
    return traces


def tell_apart(trees, name):
    codes = [compile(tree, "<pair>", "exec") for tree in trees]
    for arguments in itertools.product(POINTS, POINTS[1:3], [False, True]):
        old, new = (distribution(code, name, arguments) for code in codes)
        # Every verdict assumes that a global which is loaded exists.
        if old != new and not any("'NameError'" in trace for trace in [*old, *new]):
            return arguments, dict(old), dict(new)
    return None
