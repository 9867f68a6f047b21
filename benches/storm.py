"""Asks Storm's exact engine for the chance that a PRISM chain reaches a goal: storm.py FILE GOAL

With an undefined constant it is the parametric engine, and the chance is a function.
Prints the chance, the number of states, and the seconds spent building and solving the chain,
or else `capped`. Starting Python and loading Storm are not counted. It needs stormpy 2.
"""

import multiprocessing
import resource
import sys
import time

import stormpy

MOST_SECONDS: int = 20
MOST_BYTES: int = 4 << 30


def solve(path: str, goal: str) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    program = stormpy.parse_prism_program(path)
    questions = stormpy.parse_properties(f"P=? [F {goal}]", program)
    field = (
        stormpy.RationalFunction
        if program.has_undefined_constants
        else stormpy.Rational
    )
    started = time.perf_counter()
    try:
        model = stormpy.build_model[field](program, questions)
        answer = stormpy.model_checking(model, questions[0], only_initial_states=True)
    except MemoryError:
        print("capped")
        return
    seconds = time.perf_counter() - started
    chance = str(answer.get_value(model.initial_states[0])).replace(" ", "")
    print(chance, model.nr_states, seconds)


def main() -> int:
    # Storm does not return to Python while it works, so only another process can stop it.
    solver = multiprocessing.Process(target=solve, args=sys.argv[1:3])
    solver.start()
    solver.join(MOST_SECONDS)
    if solver.exitcode is None:
        solver.kill()
        print("capped")
    return solver.exitcode or 0


if __name__ == "__main__":
    sys.exit(main())
