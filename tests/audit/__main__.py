"""Audit the studies of the seeds from FIRST to LAST, with a line for each."""

import argparse
import logging
import sys
from collections import Counter
from pathlib import Path

from threadpoolctl import threadpool_limits

from tests.audit.tolerances import LEAST_SHARE_ANSWERED, MOST_WRONG, WRONG
from tests.audit.verdict import audit, share_answered, share_wrong


def main() -> int:
    parser = argparse.ArgumentParser("python -m tests.audit", description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int)
    parser.add_argument("--keep", type=Path, help="keep the run folders here, and print each failure in full")
    options = parser.parse_args()
    logging.getLogger("heatopt").setLevel(logging.ERROR)
    verdicts = []
    for seed in range(options.first, options.last + 1):
        with threadpool_limits(1):
            verdicts.append(verdict := audit(seed, options.keep))
        print(verdict.line(), flush=True)
        if options.keep and verdict.faults:
            print(verdict.report(), flush=True)
    failed = [item.features.seed for item in verdicts if item.faults]
    kinds = Counter(name for item in verdicts for name in item.faults)
    answered, seconds = share_answered(verdicts), sum(item.seconds for item in verdicts)
    print(f"{len(failed)} of {len(verdicts)} studies failed, in {seconds:.0f} s: {failed} {dict(kinds)}")
    print(f"{answered:.0%} of those that have a feasible design were given one.")
    print(f"{(wrong := share_wrong(verdicts)):.2%} of the answers that are ok are over {WRONG:.0%} wrong.")
    return int(bool(failed) or wrong > MOST_WRONG or answered < LEAST_SHARE_ANSWERED)


if __name__ == "__main__":
    sys.exit(main())
