"""MCCS on Theorem 1's placement, in plain Python, for any M.

    ccemu verify-program -N 3 -K 3 -M 1 --program 'python3 examples/programs/mccs.py' --within 0%

The files must be equally large, and their subfiles whole bytes, as they are by default.
"""

import json
import sys
from fractions import Fraction
from functools import reduce
from itertools import combinations, product
from math import comb, floor
from pathlib import Path

step, folder = sys.argv[1], Path(sys.argv[2])
setting = json.loads((folder / "setting.json").read_text())
files, users = range(1, setting["files"] + 1), range(1, setting["users"] + 1)
demand = dict(enumerate(setting.get("demand", []), start=1))
# The leader of a file is the first user who asks for it.
leader = {file: user for user, file in reversed(demand.items())}

# With t = KM/N, Theorem 1 shares each file between the two levels next to t. At level l, a file has
# a subfile for each set of l users, who cache it. `subfile_bytes` maps each such set to the size.
t = Fraction(len(users) * setting["cache_budget_bytes"], sum(setting["sizes_bytes"]))
subfile_bytes = {}
for level, share in ((floor(t), floor(t) + 1 - t), (floor(t) + 1, t - floor(t))):
    for holders in combinations(users, level) if share else ():
        size = share * setting["sizes_bytes"][0] / comb(len(users), level)
        if size.denominator > 1 or len(set(setting["sizes_bytes"])) > 1:
            sys.exit("This example needs equal files whose subfiles are whole bytes.")
        subfile_bytes[frozenset(holders)] = int(size)

# A message serves a set of l + 1 users. It is sent only if that set has a leader.
sent_bytes = {
    holders | {user}: size
    for holders, size in subfile_bytes.items()
    for user in sorted(set(leader.values()) - holders)
}


def cut(name, sizes):
    """Read a file as consecutive pieces, given the key and the size of each."""
    with open(folder / name, "rb") as stream:
        return {key: stream.read(size) for key, size in sizes.items()}


def xor(pieces):
    return reduce(lambda a, b: bytes(x ^ y for x, y in zip(a, b, strict=True)), pieces)


def cached_bytes(user):
    """The key and the size of each subfile in a user's cache, in their order there."""
    return {(n, s): size for n in files for s, size in subfile_bytes.items() if user in s}


def message(served, sent):
    """One that was not sent is the XOR of those in which leaders stand in for some of its users."""
    if served in sent:
        return sent[served]
    askers = [[user for user in served if demand[user] == file] for file in leader]
    swaps = [set(choice) - {None} for choice in product(*([None, *some] for some in askers))]
    return xor(sent[served - out | {leader[demand[k]] for k in out}] for out in swaps if out)


if step == "decode":
    me = setting["user"]
    cache, sent = cut("cache", cached_bytes(me)), cut("broadcast", sent_bytes)
    with open(folder / "file", "wb") as file:
        for holders in subfile_bytes:
            if me in holders:
                file.write(cache[demand[me], holders])
            else:
                served = holders | {me}
                known = [cache[demand[other], served - {other}] for other in holders]
                file.write(xor([message(served, sent), *known]))
else:
    library = {n: cut(f"library/{n}", subfile_bytes) for n in files}
    if step == "place":
        for user in users:
            subfiles = (library[n][holders] for n, holders in cached_bytes(user))
            (folder / "caches" / str(user)).write_bytes(b"".join(subfiles))
    else:
        messages = (xor(library[demand[k]][served - {k}] for k in served) for served in sent_bytes)
        (folder / "broadcast").write_bytes(b"".join(messages))
