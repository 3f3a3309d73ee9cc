"""What the releases were given, when they wrote the files in the folders beside this one."""

from pathlib import Path

# The words of `ccemu sweep`, by the name of the results files.
SWEEPS = {
    "vector": "-N 2..3 --file-size 40 --placement-vector 1/8,1/8,1/8,1/8 --scheme mccs,ccs",
    "array": "-N 2..3 --file-size 40 --pda array.csv",
    "zipf": "-N 4 --file-size 40 -K 2..3 -M 1 --popularity zipf:0.8 --scheme mccs,uncoded",
    "weights": "library -K 3 -M 1,50% --popularity weights.txt --uniform-placement --seed 9",
    "library": "library -K 5..6 -M 1 --scheme pda,decentralized-ccs --trials 3",
    "theory": "-N 5 -K 3 -M 0..5:2.5 --theory-only",
    "own": "-N 2..3 --file-size 51 --trials 4 -K 3 --scheme own.py:Pairs --option first=1",
    "packets": "-N 3 --file-size 40 -K 2..3 -M 1 --scheme decentralized-ccs --packet-size 2",
    "caches": "-N 2..3 --file-size 40 --caches 25%,50%",
    "groups": "-N 3 --file-size 40 -K 4 -M 1.5 --groups 2,4 --active 2,100% --trials 3",
    "antennas": "-N 2..3 --file-size 48 --pda antennas.csv --antennas 2",
    "search": "-N 4 --file-size 48 -K 6 -M 2 --max-subfiles 4,20 --trials 3",
    "label": "-N 2..3 --file-size 40 --pda subsets:4,1,1 --label =Ours",
}

# The words of `ccemu place library`, and the demand that was delivered, by the name of the folder.
PLACEMENTS = {
    "searched": ("-K 9 -M 1 --max-subfiles 7", "1,2,2,-,1,3,2,3,1"),
    "searched-popular": ("-K 6 -M 1 --max-subfiles 4 --popularity weights.txt", "2,2,3,1,-,2"),
    "whole-files": ("-K 3 -M 1 --scheme whole-files --popularity weights.txt", "1,2,3"),
    "coded-placement": ("-K 3 -M 1/2 --scheme coded-placement", "3,1,2"),
    "unequal-caches": ("--caches 20%,40%,60%", "1,2,3"),
}

# A results file knows a scheme by a digest of its code, so this text must never change.
OWN_CLASS = """\
from itertools import combinations

from emulator import LinearScheme, W


class Pairs(LinearScheme):
    def subfiles(self):
        return range(int(self.options["first"]), self.users + 1)

    def place(self, user):
        return [W[file, user] for file in range(1, self.files + 1)]

    def deliver(self, demand):
        return [W[demand[a], b] ^ W[demand[b], a] for a, b in combinations(demand, 2)]
"""


def write_inputs():
    """Put the files that the words above name in the working folder."""
    Path("library").mkdir()
    for name, size in (("a", 90), ("b", 37), ("c", 64)):
        Path("library", name).write_bytes(bytes(size * n % 251 for n in range(size)))
    Path("array.csv").write_text("*,1,2\n1,*,3\n2,3,*\n")
    Path("antennas.csv").write_text("*,1,1\n1,*,2\n2,2,*\n")
    Path("weights.txt").write_text("1\n5\n2\n")
    Path("own.py").write_text(OWN_CLASS)
