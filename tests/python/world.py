"""Runs a function under CPython on stand-ins that record what is done to them.

Every answer depends only on the seed and on the effects so far, so two functions that do the same
get the same answers. A world keeps the provisos that it is given, and breaks the others.
"""

# Running code, and catching whatever it raises, is the job here.
# ruff: noqa: BLE001, S102

import ast
import builtins
import copy
import inspect
import re
import sys
import types
import zlib

# As in the text of a function or a generator.
ADDRESS = re.compile(" at 0x[0-9a-f]+")
MOST_EFFECTS = 60
MOST_ROUNDS = 200
LITERALS = [None, True, False, 0, 1, 2, "a", ""]
HARMLESS = [
    "bool",
    "len",
    "isinstance",
    "__build_class__",
    "staticmethod",
    "classmethod",
]
OPERATORS = "add sub mul matmul truediv floordiv mod pow or xor and lshift rshift"


class First(Exception):
    pass


class Second(First):
    pass


class Enough(BaseException):
    """Ends a run that goes on for too long. The trace up to here still counts."""


class World:
    def __init__(self, seed, provisos, usage):
        self.seed, self.usage, self.trace, self.epoch = seed, usage, [], 0
        self.is_plain = "plain-objects" in provisos
        self.is_stable = "stable-callees" in provisos
        self.seen, self.kept, self.reads, self.methods = {}, [], {}, {}
        self.globals, self.is_over, self.depth, self.rounds = {}, False, 0, 0
        self.raising = [0, 6, 16][seed % 3]

    def roll(self, sides, *key):
        return zlib.crc32(repr((self.seed, self.epoch, key)).encode()) // 7 % sides

    def describe(self, value, depth=0, is_recorded=True):
        """What other code can see of a value, with its identity if it is recorded."""
        if (
            type(value) in (type(None), bool, int, float, complex, str, bytes)
            or value is ...
        ):
            return hex(value) if type(value) is int else ADDRESS.sub("", repr(value))
        if depth > 4:
            return "deep"

        def inner(item):
            return self.describe(item, depth + 1, is_recorded)

        kind = type(value)
        if kind is StandIn:
            contents = name_of(value)
        elif kind in (list, tuple):
            contents = [inner(item) for item in value[:20]]
        elif kind is dict:
            contents = [(inner(key), inner(item)) for key, item in value.items()]
        elif kind is slice:
            return "slice", inner(value.start), inner(value.stop), inner(value.step)
        elif issubclass(kind, BaseException):
            is_ours = kind in (First, Second, KeyError, AssertionError)
            parts = [
                value.args if is_ours else None,
                value.__context__,
                value.__cause__,
            ]
            contents = [inner(part) for part in parts]
        elif kind is types.FunctionType:
            contents = inner(value.__name__), inner(value.__defaults__)
        else:
            contents = (
                len(value) if kind is set else value.__name__ if kind is type else ""
            )
        # CPython shares the tuples that it can fold.
        if not is_recorded or kind in (
            tuple,
            types.TracebackType,
            types.BuiltinFunctionType,
        ):
            return kind.__name__, contents
        if id(value) not in self.seen:
            self.seen[id(value)] = (len(self.seen), value)
            if kind in (list, types.FunctionType, types.GeneratorType):
                self.kept.append(value)
        return kind.__name__, contents, self.seen[id(value)][0]

    def record(self, what, *operands):
        if self.is_over or len(self.trace) > MOST_EFFECTS:
            self.is_over = True
            raise Enough
        self.trace.append((what, [self.describe(it) for it in operands]))

    def answer(self, *key):
        kind = self.roll(12, "kind", key)
        if kind < 3:
            return LITERALS[self.roll(len(LITERALS), "literal", key)]
        fresh = StandIn(self, f"{self.epoch}:{self.roll(1 << 24, 'name', key)}")
        return [fresh, 1] if kind == 3 and key == ("call",) else fresh

    def maybe_raise(self, *key):
        if self.roll(100, "raise", key) < self.raising:
            raise [First, Second, KeyError][self.roll(3, "class", key)](self.epoch)

    def effect(self, what, *operands):
        self.record(what, *operands, sys.exception())
        self.epoch += 1
        self.reads.clear()
        self.rebind()
        self.meddle()
        self.maybe_raise(what)
        return self.answer(what)

    def read(self, what, *operands, is_new=False):
        if not self.is_plain:
            return self.effect(what, *operands)
        key = repr((what, [self.describe(it, is_recorded=False) for it in operands]))
        self.maybe_raise(key)
        return (
            self.answer(key) if is_new else self.reads.setdefault(key, self.answer(key))
        )

    def compare(self, what, a, b):
        if not self.is_plain:
            return self.effect(what, a, b)
        if what in ("eq", "ne"):
            if type(b) is StandIn:
                equal = self.roll(2, name_of(a), name_of(b)) == 0
            else:
                equal = [0, 1, 2, "a", None, ...][
                    self.roll(6, "equals", name_of(a))
                ] == b
            return equal == (what == "eq")
        if what in ("gt", "ge"):
            what, a, b = what.replace("g", "l"), b, a
        return bool(self.read(what, a, b))

    def rebind(self):
        for name in self.usage.globals:
            is_fixed = self.is_stable and (
                name in self.usage.stable or hasattr(builtins, name)
            )
            if name not in self.globals or not is_fixed:
                self.globals[name] = StandIn(self, f"{name}@{self.epoch}")

    def meddle(self):
        """Other code may change the lists that it was given, and run the functions."""
        if not self.kept or self.depth or self.roll(2, "meddle"):
            return
        chosen = self.kept[self.roll(len(self.kept), "chosen")]
        self.depth += 1
        try:
            if type(chosen) is list:
                chosen.append(self.epoch)
            elif type(chosen) is types.GeneratorType:
                self.record("advanced", next(chosen))
            else:
                self.record("called back", self.drive(chosen))
        except Exception as error:
            self.record("callback raised", error)
        finally:
            self.depth -= 1

    def drive(self, function):
        positional, keywords = [], {}
        for name, parameter in inspect.signature(function).parameters.items():
            if parameter.kind == parameter.KEYWORD_ONLY:
                keywords[name] = self.answer(name)
            elif parameter.kind != parameter.VAR_KEYWORD:
                positional.append(self.answer(name))
        result = function(*positional, **keywords)
        if not function.__code__.co_flags & (
            inspect.CO_GENERATOR | inspect.CO_COROUTINE
        ):
            return result
        # It stays alive to the end, since nothing may see when it is freed.
        self.seen[id(result)] = (len(self.seen), result)
        resume, value = result.send, None
        while True:
            try:
                yielded = resume(value)
            except StopIteration as stop:
                return stop.value
            try:
                resume, value = result.send, self.effect("suspended", yielded)
            except Exception as error:
                resume, value = result.throw, error

    def has_fuel(self):
        self.rounds += 1
        self.is_over |= self.rounds > MOST_ROUNDS
        return not self.is_over

    def method(self, receiver, name):
        """A run in which a literal lacks a method is outside `stable-callees`, so it ends there."""
        if (
            self.is_stable
            and type(receiver) is not StandIn
            and not hasattr(receiver, name)
        ):
            self.is_over = True
        return getattr(receiver, name)

    def run(self, code, name):
        """The trace, and whether the run came to its end."""
        known = {
            it: getattr(builtins, it) for it in HARMLESS + self.usage.builtin_exceptions
        }
        known["__import__"] = lambda module, _, __, names=None, level=0: self.effect(
            "import", module, names, level
        )
        classes = {it: [First, Second][len(it) % 2] for it in self.usage.classes}
        self.globals.update(
            classes,
            __builtins__=known,
            __fuel__=self.has_fuel,
            __method__=self.method,
            __name__="module",
        )
        self.rebind()
        exec(code, self.globals)
        try:
            try:
                ending = "returns", self.drive(self.globals[name])
            except (Exception, SystemExit, KeyboardInterrupt, GeneratorExit) as error:
                ending = "raises", error
            self.record(*ending, *[self.globals.get(it) for it in self.usage.assigned])
        except Enough:
            pass
        has_ended, self.is_over = not self.is_over, True
        return self.trace, has_ended


def name_of(stand_in):
    return object.__getattribute__(stand_in, "_own")[1]


def world_of(stand_in):
    return object.__getattribute__(stand_in, "_own")[0]


class StandIn:
    __slots__ = ("_own",)

    def __init__(self, world, name):
        object.__setattr__(self, "_own", (world, name))

    def __getattr__(self, name):
        world = world_of(self)
        if world.is_stable and name in world.usage.methods:
            key = f"{name_of(self)}.{name}"
            return world.methods.setdefault(key, StandIn(world, key))
        return world.read("attribute", self, name)

    def __getitem__(self, key):
        return world_of(self).read("item", self, key, is_new=type(key) is slice)

    def __call__(self, /, *arguments, **keywords):
        return world_of(self).effect("call", self, *arguments, *keywords.items())

    def __bool__(self):
        return world_of(self).roll(2, "truth", name_of(self)) == 0

    def __len__(self):
        return int(bool(world_of(self).read("len", self)))

    def __hash__(self):
        world_of(self).read("hash", self)
        return zlib.crc32(name_of(self).encode())

    def __format__(self, specification):
        return (
            f"{specification}{bool(world_of(self).read('format', self, specification))}"
        )

    def __repr__(self):
        return str(bool(world_of(self).read("repr", self)))

    def __contains__(self, item):
        return world_of(self).read("contains", self, item)

    def __instancecheck__(self, item):
        return world_of(self).read("isinstance", self, item)

    def __iter__(self):
        world = world_of(self)
        world.effect("iter", self)
        return StandIn(world, f"iterator {world.epoch}")

    def __next__(self, stop=StopIteration):
        world = world_of(self)
        item = world.effect("next", self)
        if world.roll(3, "stop") == 0:
            raise stop
        return item

    def __await__(self):
        return world_of(self).effect("await", self)
        yield

    __aiter__ = __iter__

    async def __anext__(self):
        return self.__next__(StopAsyncIteration)

    async def __aenter__(self):
        return world_of(self).effect("aenter", self)

    async def __aexit__(self, *details):
        return world_of(self).effect("aexit", self, *details)


def add_method(name, behaviour):
    setattr(
        StandIn,
        f"__{name}__",
        lambda *operands: behaviour(world_of(operands[0]), *operands),
    )


for _name in ["setattr", "delattr", "setitem", "delitem", "enter", "exit"] + [
    f"i{it}" for it in OPERATORS.split()
]:
    add_method(
        _name, lambda world, *operands, name=_name: world.effect(name, *operands)
    )
for _name in ["neg", "pos", "invert"] + [
    side + it for it in OPERATORS.split() for side in ("", "r")
]:
    add_method(
        _name,
        lambda world, *operands, name=_name: world.read(name, *operands, is_new=True),
    )
for _name in ["eq", "ne", "lt", "le", "gt", "ge"]:
    add_method(_name, lambda world, a, b, name=_name: world.compare(name, a, b))


class Usage:
    """How some modules use their names."""

    def __init__(self, trees):
        nodes = [node for tree in trees for node in ast.walk(tree)]
        callees = [it.func for it in nodes if isinstance(it, ast.Call)]
        callees += [it for node in nodes for it in getattr(node, "decorator_list", [])]
        handled = [
            it.type for it in nodes if isinstance(it, ast.ExceptHandler) and it.type
        ]
        handled += [it.cls for it in nodes if isinstance(it, ast.MatchClass)]
        names = {it.id for it in nodes if isinstance(it, ast.Name)}
        self.methods = {it.attr for it in callees if isinstance(it, ast.Attribute)}
        self.stable = {"random"} | {it.id for it in callees if isinstance(it, ast.Name)}
        self.builtin_exceptions = [it for it in sorted(names) if is_exception(it)]
        classes = {
            it.id
            for node in handled
            for it in ast.walk(node)
            if isinstance(it, ast.Name)
        }
        self.classes = classes - set(self.builtin_exceptions)
        self.assigned = sorted(
            {n for it in nodes if isinstance(it, ast.Global) for n in it.names}
        )
        defined = {it.name for tree in trees for it in tree.body}
        self.globals = sorted(
            names - classes - defined - {*HARMLESS, *self.builtin_exceptions}
        )


def is_exception(name):
    value = getattr(builtins, name, None)
    return isinstance(value, type) and issubclass(value, BaseException)


def instrumented(tree):
    """Compiles a module so that its `while` loops stop, even where they swallow every exception,
    and so that the world sees each method that is looked up."""
    tree = copy.deepcopy(tree)
    for node in list(ast.walk(tree)):
        if isinstance(node, ast.While):
            node.test = ast.BoolOp(
                ast.And(), [ast.parse("__fuel__()").body[0].value, node.test]
            )
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            operands = [node.func.value, ast.Constant(node.func.attr)]
            node.func = ast.Call(ast.Name("__method__", ast.Load()), operands, [])
    return compile(ast.fix_missing_locations(tree), "<pair>", "exec")


def tell_apart(trees, name, provisos, seeds):
    """A seed under which the two modules' functions differ, with their traces, or None."""
    usage, codes = Usage(trees), [instrumented(tree) for tree in trees]
    for seed in seeds:
        (old, old_ends), (new, new_ends) = (
            World(seed, provisos, usage).run(it, name) for it in codes
        )
        shorter = min(len(old), len(new))
        if old != new if old_ends and new_ends else old[:shorter] != new[:shorter]:
            return seed, old, new
    return None
