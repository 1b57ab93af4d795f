"""Measures the surrogate beside scikit-learn, SMT and BoTorch. It needs the extra `benchmarks`."""

import argparse
from pathlib import Path

from benchmarks import answers
from benchmarks.surrogates import accuracy, problems, rough, small_tables, speed, tables, what_if

PARTS = ("small", "accuracy", "rough", "what-if", "speed", "size", "answers")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.surrogates", description=__doc__)
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS)
    parser.add_argument("--seeds", nargs="+", type=int, default=range(5, 10), help="by default 5 to 9")
    parser.add_argument("--tables", type=Path, help=f"a folder that holds {' and '.join(tables.TABLES)}")
    options = parser.parse_args()
    if "small" in options.parts:
        for name in small_tables.SETS:
            small_tables.compare(name, options.seeds)
    if "accuracy" in options.parts:
        accuracy.compare(problems.ENGINEERING, options.seeds)
        accuracy.compare(problems.FURTHER, options.seeds)
    if "rough" in options.parts:
        rough.compare(options.seeds)
    if "what-if" in options.parts:
        what_if.compare(options.seeds)
    if options.tables:
        tables.compare(options.tables)
    if "speed" in options.parts:
        speed.predictions()
    if "size" in options.parts:
        speed.large_fits()
    if "answers" in options.parts:
        answers.main()


if __name__ == "__main__":
    main()
