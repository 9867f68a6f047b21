"""Random functions in all of Python, with so few names that many edits change nothing."""

import textwrap

LOCALS = ["a", "b", "x", "y", "x", "y"]
ATOMS = [*LOCALS, *LOCALS, "G", "None", "True", "False", "0", "1", "2", "'a'"]
# A `~` is a space.
EXPRESSIONS = """\
@ @ @ @ @ @ @ @ f(E) f(E) g(E,E) $.m(E) $.p $.p $.q $.p.q $[E] $[1:] (not~E) (E~and~E) (E~or~E)
(E~if~C~else~E) (C) (E+E) (@+1) (E-E) (-$) [E] [] (E,E) {'k':E} {E:E} {E} [*$,E] f(*$,k=E) f(**$,k=E)
f(E,*$) (x:=E) (lambda:E) (lambda~v,w=E:E) [g(v,E)~for~v~in~$~if~C] {v:E~for~v~in~$} (g(v,x)~for~v~in~$)
f'{$}-{$!r}' len($) bool(E) (E,E)[0]"""
CONDITIONS = """\
@ @ $ $.p $.p f(E) $~is~None $~is~not~None $==1 $==2 $!=1 $==$ $<E $>=E $<$<$ $~in~$ $~not~in~(1,2)
not~C (C~and~C) (C~or~C) isinstance($,(K,L)) len($)>0 len($)==1 x<2 $~is~$"""
STATEMENTS = [
    *["x = E", "y = E", "x = @", "y = @", "f(E)", "$.m(E)", "g(x, y)", "return E"] * 3,
    *[
        "a = E",
        "x, y = E, E",
        "x, y = y, x",
        "x, *y = $",
        "x += 1",
        "x += E",
        "$.p += E",
    ],
    *[
        "$.p = E",
        "$[E] = E",
        "del x",
        "del $.p",
        "assert C, E",
        "raise First(E)",
        "raise",
    ],
    *[
        "x = y = E",
        "pass",
        "E",
        "import os",
        "x: int = E",
        "raise x",
        "raise First from $",
    ],
    *["if C:B", "if C:Belse:B", "if C:Belif C:Belse:B"] * 4,
    *["for x in $:R", "for y in E:Relse:B", "while C:R", "while True:Relse:B"] * 2,
    *["with $:B", "with $ as x, E:B", "try:Bexcept First:B", "try:Bfinally:B"] * 2,
    "try:Bexcept (Second, KeyError) as y:Bexcept Exception:Belse:B",
    "try:Bexcept NameError:Bfinally:B",
    "try:Bexcept* First as y:\n    g(y, x)\n",
    "def h(v):Bf(h)",
    "def h():\n    nonlocal x\n    x = E\nf(h)",
    "class Inner:\n    p = x\nf(Inner.p)",
    "match E:\n    case 1 | 'a':\n        f(x)\n    case [x, y] if C:\n        g(x, y)\n    case y:\n        pass",
    "match $:\n    case None:\n        x = 1\n    case First(args=y) | [y, *_]:\n        return y",
]
EXTRAS = {
    "plain": [],
    "generator": ["yield E", "x = yield", "yield from $"] * 3,
    "async": ["await $", "x = await f(E)", "async with $ as y:B", "async for x in $:R"]
    * 3,
}


class Generator:
    def __init__(self, random):
        self.random = random
        self.kind = random.choice(["plain"] * 6 + ["generator", "async"])

    def fill(self, template, depth, is_in_loop=False):
        """`E` is an expression, `C` a condition, `@` an atom, `$` a local, `B` a block, `R` a loop's."""
        text = ""
        for at, mark in enumerate(template):
            before, after = template[at - 1 : at], template[at + 1 : at + 2]
            if mark in "BR" and before == ":":
                text += "\n" + self.block(depth - 1, is_in_loop or mark == "R")
            elif mark in "EC" and not before.isalpha() and not after.isalpha():
                text += self.expression(
                    EXPRESSIONS if mark == "E" else CONDITIONS, depth
                )
            elif mark in "@$":
                text += self.random.choice(ATOMS if mark == "@" else LOCALS)
            else:
                text += mark
        return text

    def expression(self, forms, depth):
        if depth < 0:
            return self.random.choice(ATOMS)
        form = self.random.choice(forms.split())
        return self.fill(form.replace("~", " "), min(depth, 1) - 1)

    def block(self, depth, is_in_loop):
        forms = STATEMENTS + EXTRAS[self.kind] + ["break", "continue"] * 6 * is_in_loop
        forms = [it for it in forms if depth > 0 or not (":B" in it or ":R" in it)]
        count = self.random.choice([1, 1, 2, 2, 3] if depth < 2 else [2, 3, 4])
        lines = [
            self.fill(self.random.choice(forms), depth, is_in_loop)
            for _ in range(count)
        ]
        return textwrap.indent("".join(it.rstrip("\n") + "\n" for it in lines), "    ")

    def function(self):
        start = self.random.choice(
            ["x = y = 0", "x = False; y = None", "x = a; y = []", "x = 0"]
        )
        keyword = "async def" if self.kind == "async" else "def"
        end = self.random.choice(["return g(x, y)", "return x", "pass"])
        return (
            f"{keyword} subject(a, b):\n    {start}\n{self.block(2, False)}    {end}\n"
        )
