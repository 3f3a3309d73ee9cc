"""Only A of the K users ask, and the others are offline.

Ma and Tuninetti, "On Coded Caching Systems with Offline Users", IEEE International Symposium on
Information Theory, 2022. At M = N C(K-1, t-1) / C(A, t) the load is (A - t) / (t + 1).

ccemu verify -N 3 -K 6 --file-size 3KiB --scheme examples/hotplug.py --option active=3
"""

from fractions import Fraction
from itertools import combinations
from math import comb

from emulator import GF, LinearScheme, Network, W


class Hotplug(LinearScheme):
    """The options are active=A and t, which are 2 and 1 if they are left out."""

    def __init__(self):
        self.active, self.t = int(self.options.get("active", 2)), int(self.options.get("t", 1))
        groups = list(combinations(range(1, self.users + 1), self.t))
        self.network = Network(active=self.active)
        self.field = GF(4 if len(groups) <= 4 else 16 if len(groups) <= 16 else 256)
        # Each file gets a coded piece for each group of t users. Any C(A, t) pieces give it back.
        self.pieces = {}
        for file in range(1, self.files + 1):
            coded = self.field.mds([W[file, label] for label in self.subfiles()], len(groups))
            self.pieces[file] = dict(zip(groups, coded, strict=True))

    def subfiles(self):
        return range(1, comb(self.active, self.t) + 1)

    def place(self, user):
        for pieces in self.pieces.values():
            yield from (piece for group, piece in pieces.items() if user in group)

    def deliver(self, demand):
        for group in combinations(demand, self.t + 1):
            yield sum(
                self.pieces[demand[user]][tuple(k for k in group if k != user)] for user in group
            )

    def load(self, distinct):
        return Fraction(self.active - self.t, self.t + 1)
