"""A right program in sh, into which faults are planted. It sends each user's file in turn."""

import shlex
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples" / "programs"
MCCS = [sys.executable, "-IS", str(EXAMPLES / "mccs.py")]

_SCRIPT = """
step=$1 home=$PWD
cd "$2"
while read -r key value; do
    case $key in
        '"users":') users=${value%,};;
        '"user":') user=$value;;
        '"demand":') value=${value#?}; demand=${value%]*};;
    esac
done < setting.json
IFS=', '
n=0
for file in $demand; do n=$((n + 1)); [ $n = "$user" ] && wanted=$file; done
BEFORE
case $step in
    place) for k in $(seq -s, $users); do : > caches/$k; done;;
    deliver) for file in $demand; do cat library/$file; done > broadcast;;
    decode) size=$(($(wc -c < broadcast) / users))
        dd if=broadcast of=file bs=$size skip=$((user - 1)) count=1 2> /dev/null;;
esac
AFTER
"""


def unicast(before="", **after):
    """`before` runs first in every step, and the text under a step's name runs after that step."""
    cases = "".join(f"{step}) {text}\n;;\n" for step, text in after.items())
    script = _SCRIPT.replace("BEFORE", before).replace("AFTER", f"case $step in\n{cases}esac")
    return ["sh", "-c", script, "unicast"]


def as_option(words):
    return "--program", shlex.join(words)
