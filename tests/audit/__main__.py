"""python -m tests.audit [--seconds S] [--settings COUNT] [--seed FIRST]"""

import argparse
import secrets
import sys
import time
from itertools import count, islice

from emulator import InputError

from .audits import audit


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=float("inf"))
    parser.add_argument("--settings", type=int)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**9))
    arguments = parser.parse_args()
    deadline, tried, false, refused = time.monotonic() + arguments.seconds, 0, 0, 0
    for seed in islice(count(arguments.seed), arguments.settings):
        if time.monotonic() > deadline:
            break
        try:
            case, faults = audit(seed)
        except InputError as refusal:
            refused += 1
            print(f"seed {seed} is refused: {refusal}", flush=True)
            continue
        except Exception as crash:
            case, faults = "a crash", [repr(crash)]
        tried, false = tried + 1, false + bool(faults)
        if faults:
            print(f"seed {seed}: {case}", *dict.fromkeys(faults), sep="\n    ", flush=True)
    print(
        f"{false} of {tried} settings from seed {arguments.seed} on are false ({refused} refused)"
    )
    return 1 if false or not tried else 0


if __name__ == "__main__":
    sys.exit(main())
