"""Asks Storm's exact engine for one face of the benchmark's die of 1000 sides.

Prints the probability, the number of states, and the seconds spent building and solving the chain.
Starting Python and loading Storm are not counted. It needs stormpy 2.
"""

import pathlib
import tempfile
import time

import stormpy

CHAIN: str = """dtmc
module die
    v : [1..2000] init 1;
    c : [0..2000] init 0;
    [] v < 1000 -> 1/2 : (v'=2*v) & (c'=2*c) + 1/2 : (v'=2*v) & (c'=2*c+1);
    [] v >= 1000 & c >= 1000 -> (v'=v-1000) & (c'=c-1000);
    [] v >= 1000 & c < 1000 -> true;
endmodule
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "die.pm")
        path.write_text(CHAIN)
        program = stormpy.parse_prism_program(str(path))
    questions = stormpy.parse_properties("P=? [F v >= 1000 & c = 0]", program)
    started = time.perf_counter()
    model = stormpy.build_model[stormpy.Rational](program, questions)
    answer = stormpy.model_checking(model, questions[0], only_initial_states=True)
    seconds = time.perf_counter() - started
    print(answer.get_value(model.initial_states[0]), model.nr_states, seconds)


if __name__ == "__main__":
    main()
