"""A server with L antennas.

Shariatpanahi, Motahari and Khalaj, "Multi-Server Coded Caching", IEEE Transactions on Information
Theory, 2016. For a whole t = KM/N with t + L <= K, the load is (K - t) / (t + L).

ccemu verify -N 4 -K 4 -M 1 --file-size 1KiB --scheme examples/antennas.py --antennas 3
"""

from fractions import Fraction
from itertools import combinations
from math import comb

from emulator import GF, InputError, LinearScheme, Network, W


class Antennas(LinearScheme):
    """L is from --antennas L or --option antennas=L, and is 2 if both are left out."""

    field = GF(256)
    network = Network(antennas=2)

    def __init__(self):
        self.antennas = int(self.options.get("antennas", self.network.antennas))
        self.network = Network(antennas=self.antennas)
        t = (self.cache or 0) * self.users / self.files
        if t != int(t) or t + self.antennas > self.users:
            raise InputError("this scheme needs a whole t = KM/N, with t + L <= K")
        self.t, self.everyone = int(t), range(1, self.users + 1)

    def subfiles(self):
        parts = range(comb(self.users - self.t - 1, self.antennas - 1))
        return [(group, part) for group in combinations(self.everyone, self.t) for part in parts]

    def place(self, user):
        for file in range(1, self.files + 1):
            yield from (W[file, label] for label in self.subfiles() if user in label[0])

    def deliver(self, demand):
        # Among t + L users, each t + 1 get their XOR of CCS, which is nulled at the other L - 1.
        for served in combinations(self.everyone, self.t + self.antennas):
            xors = []
            for group in combinations(served, self.t + 1):
                others = tuple(user for user in served if user not in group)
                xor = sum(W[demand[user], self.label(user, group, others)] for user in group)
                xors.append(xor.nulled_at(others))
            # A user hears C(t + L - 1, t) of those XORs, so it needs as many sums of them.
            for power in range(comb(self.t + self.antennas - 1, self.t)):
                yield sum(self.field(n) ** power * xor for n, xor in enumerate(xors))

    def label(self, user, group, others):
        """Each choice of the L - 1 others brings the user another part of the subfile."""
        choices = combinations((k for k in self.everyone if k not in group), self.antennas - 1)
        return tuple(k for k in group if k != user), list(choices).index(others)

    def load(self, distinct):
        return Fraction(self.users - self.t, self.t + self.antennas)
