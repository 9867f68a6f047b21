"""Edits of the kind that refactorings make. None checks that it keeps the behaviour."""

import ast
import copy

JUMPS = (ast.Return, ast.Break, ast.Continue, ast.Yield, ast.YieldFrom, ast.Await)
OPPOSITES = [
    (ast.Eq, ast.NotEq),
    (ast.Lt, ast.GtE),
    (ast.Gt, ast.LtE),
    (ast.Is, ast.IsNot),
]
OPPOSITES += [(ast.In, ast.NotIn)]
OPPOSITES += [(b, a) for a, b in OPPOSITES]
CONVERSES = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}


def statement(text):
    return ast.parse(text).body[0]


def negation(test):
    return ast.UnaryOp(ast.Not(), test)


def blocks_of(node):
    return [
        getattr(node, it)
        for it in ("body", "orelse", "finalbody")
        if is_block(node, it)
    ]


def is_block(node, field):
    return isinstance(getattr(node, field, None), list) and getattr(node, field)


def loads(node):
    kinds = (ast.expr,)
    excluded = (ast.Starred, ast.Slice, ast.FormattedValue)
    found = [
        it
        for it in ast.walk(node)
        if isinstance(it, kinds) and not isinstance(it, excluded)
    ]
    return [it for it in found if isinstance(getattr(it, "ctx", ast.Load()), ast.Load)]


def stored_in(node):
    names = [it for it in ast.walk(node) if isinstance(it, ast.Name)]
    return {it.id for it in names if not isinstance(it.ctx, ast.Load)}


def replace(root, old, new):
    class Replacer(ast.NodeTransformer):
        def visit(self, node):
            return new if node is old else self.generic_visit(node)

    Replacer().visit(root)


class Mutator:
    """Each edit takes a statement, by its block and position, and says whether it applied."""

    def __init__(self, random, module, edits=None):
        self.random, self.module, self.function = random, module, module.body[-1]
        self.edits = edits or [it for it in dir(self) if it.startswith("edit_")]

    def mutate(self):
        for _ in range(200):
            blocks = [it for node in ast.walk(self.function) for it in blocks_of(node)]
            block = self.random.choice(blocks)
            at = self.random.randrange(len(block))
            if getattr(self, self.random.choice(self.edits))(block, at, block[at]):
                for emptied in blocks:
                    emptied.extend([] if emptied else [ast.Pass()])
                return

    def fresh(self):
        return f"t{self.random.randrange(1000)}"

    def local_names(self):
        return sorted(
            stored_in(self.function) | {it.arg for it in self.function.args.args}
        )

    def edit_swap(self, block, at, node):
        block[at : at + 2] = block[at : at + 2][::-1]
        return at + 1 < len(block)

    def edit_delete(self, block, at, node):
        return block.pop(at)

    def edit_repeat(self, block, at, node):
        block.insert(at, copy.deepcopy(node))
        return True

    def edit_extract(self, block, at, node):
        head = getattr(node, "test", None) or getattr(node, "iter", None) or node
        if not loads(head):
            return False
        part, name = self.random.choice(loads(head)), self.fresh()
        replace(node, part, ast.Name(name, ast.Load()))
        block.insert(at, ast.Assign([ast.Name(name, ast.Store())], part, lineno=1))
        return True

    def edit_inline(self, block, at, node):
        if not (isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)):
            return False
        name = node.targets[0].id
        later = [it for rest in block[at + 1 :] for it in loads(rest)]
        uses = [it for it in later if isinstance(it, ast.Name) and it.id == name]
        for use in uses[: self.random.choice([1, 1, 9])]:
            replace(self.function, use, copy.deepcopy(node.value))
        if uses and self.random.random() < 0.7:
            del block[at]
        return uses

    def edit_other_name(self, block, at, node):
        names = [it for it in ast.walk(node) if isinstance(it, ast.Name)]
        if names and self.local_names():
            self.random.choice(names).id = self.random.choice(self.local_names())
        return names

    def edit_constant(self, block, at, node):
        constants = [it for it in ast.walk(node) if isinstance(it, ast.Constant)]
        if constants:
            self.random.choice(constants).value = self.random.choice(
                [None, True, 0, 1, 1.0, 2]
            )
        return constants

    def edit_turn_round(self, block, at, node):
        if isinstance(node, ast.If):
            node.test, node.body, node.orelse = (
                negation(node.test),
                node.orelse or [ast.Pass()],
                node.body,
            )
        return isinstance(node, ast.If)

    def edit_operator(self, block, at, node):
        parts = [
            it
            for it in loads(node)
            if isinstance(it, ast.Compare | ast.BoolOp | ast.BinOp)
        ]
        if not parts:
            return False
        part, is_swap = self.random.choice(parts), self.random.random() < 0.4
        if isinstance(part, ast.BinOp):
            part.left, part.right = part.right, part.left
        elif isinstance(part, ast.BoolOp) and is_swap:
            part.values.reverse()
        elif isinstance(part, ast.BoolOp):
            dual = ast.Or() if isinstance(part.op, ast.And) else ast.And()
            replace(
                node,
                part,
                negation(ast.BoolOp(dual, [negation(it) for it in part.values])),
            )
        elif is_swap:
            part.left, part.comparators[0] = part.comparators[0], part.left
            part.ops[0] = CONVERSES.get(type(part.ops[0]), type(part.ops[0]))()
        else:
            opposite = dict(OPPOSITES)[type(part.ops[0])]()
            replace(
                node,
                part,
                negation(
                    ast.Compare(part.left, [opposite, *part.ops[1:]], part.comparators)
                ),
            )
        return True

    def edit_split_test(self, block, at, node):
        if not (isinstance(node, ast.If) and isinstance(node.test, ast.BoolOp)):
            return False
        first, second = node.test.values[0], node.test.values[-1]
        inner = ast.If(second, copy.deepcopy(node.body), copy.deepcopy(node.orelse))
        if isinstance(node.test.op, ast.And):
            node.test, node.body = first, [inner]
        else:
            node.test, node.orelse = first, [inner]
        return True

    def edit_test_again(self, block, at, node):
        if isinstance(node, ast.If) and node.orelse:
            node.orelse = [ast.If(negation(copy.deepcopy(node.test)), node.orelse, [])]
            return True
        return False

    def edit_expand_choice(self, block, at, node):
        choices = [it for it in loads(node) if isinstance(it, ast.IfExp)]
        if not choices or blocks_of(node):
            return False
        choice, arms = choices[0], []
        for value in (choice.body, choice.orelse):
            replace(node, choice, value)
            arms.append([copy.deepcopy(node)])
            replace(node, value, choice)
        block[at] = ast.If(choice.test, *arms)
        return True

    def edit_sink(self, block, at, node):
        """Moves the next statement to the ends of some of this one's blocks."""
        arms = blocks_of(node) + [it.body for it in getattr(node, "handlers", [])]
        if not arms or at + 1 == len(block):
            return False
        if isinstance(node, ast.If):
            arms = [node.body, node.orelse]
        moved = block.pop(at + 1)
        for arm in arms if self.random.random() < 0.7 else [self.random.choice(arms)]:
            arm.append(copy.deepcopy(moved))
        return True

    def edit_push(self, block, at, node):
        """Moves the statement before to the starts of this one's blocks."""
        if at == 0 or not blocks_of(node):
            return False
        moved = block.pop(at - 1)
        for arm in (
            [node.body, node.orelse] if isinstance(node, ast.If) else [node.body]
        ):
            arm.insert(0, copy.deepcopy(moved))
        return True

    def edit_lift(self, block, at, node):
        arms = blocks_of(node) + [it.body for it in getattr(node, "handlers", [])]
        if arms:
            block.insert(at + 1, self.random.choice(arms).pop())
        return arms

    def edit_flag(self, block, at, node):
        if not isinstance(node, ast.If):
            return False
        name = self.fresh()
        block.insert(at, ast.If(node.test, [statement(f"{name} = 1")], []))
        block.insert(self.random.choice([at, at, 0]), statement(f"{name} = 0"))
        node.test = ast.Name(name, ast.Load())
        return True

    def edit_loop(self, block, at, node):
        if not isinstance(node, ast.While):
            return False
        if self.random.random() < 0.5:
            block[at] = ast.If(
                node.test, [*copy.deepcopy(node.body), copy.deepcopy(node)], node.orelse
            )
        else:
            node.body.insert(
                0, ast.If(negation(node.test), [*node.orelse, ast.Break()], [])
            )
            node.test, node.orelse = ast.Constant(True), []
        return True

    def edit_jump(self, block, at, node):
        block.append(
            self.random.choice([ast.Break(), ast.Continue(), ast.Return(), ast.Raise()])
        )
        return True

    def edit_augment(self, block, at, node):
        if isinstance(node, ast.AugAssign):
            target = ast.unparse(node.target)
            block[at] = statement(f"{target} = {target} + ({ast.unparse(node.value)})")
        return isinstance(node, ast.AugAssign)

    def edit_wrap(self, block, at, node):
        tail = self.random.choice(
            ["finally: pass", "except Exception: raise", "except: raise"]
        )
        block[at] = statement(f"try: pass\n{tail}")
        block[at].body = [node]
        return True

    def edit_write_out_finally(self, block, at, node):
        if not getattr(node, "finalbody", None) or node.handlers:
            return False
        node.handlers = [
            ast.ExceptHandler(None, None, [*copy.deepcopy(node.finalbody), ast.Raise()])
        ]
        node.orelse, node.finalbody = node.finalbody, []
        return True

    def edit_write_out_comprehension(self, block, at, node):
        lists = [it for it in loads(node) if isinstance(it, ast.ListComp)]
        if not lists or blocks_of(node):
            return False
        name, (head, *_) = self.fresh(), lists[0].generators
        body = [statement(f"{name}.append(({ast.unparse(lists[0].elt)}))")]
        body = [ast.If(head.ifs[0], body, [])] if head.ifs else body
        replace(node, lists[0], ast.Name(name, ast.Load()))
        block[at:at] = [
            statement(f"{name} = []"),
            ast.For(head.target, head.iter, body, [], lineno=1),
        ]
        return True

    def edit_helper(self, block, at, node):
        if any(isinstance(it, JUMPS) for it in ast.walk(node)):
            return False
        used = {it.id for it in loads(node) if isinstance(it, ast.Name)}
        stored = stored_in(node)
        name = f"_helper_{self.random.randrange(1 << 40)}"
        call = f"{name}({', '.join(sorted(used.intersection(self.local_names())))})"
        results = ", ".join(sorted(stored))
        helper = statement(f"def {call}: return {results}")
        helper.body.insert(0, node)
        self.module.body.insert(0, helper)
        block[at] = statement(f"{results} = {call}" if results else call)
        return True
