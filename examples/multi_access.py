"""Users who read several caches.

Muralidhar, Katyal and Rajan, "Maddah-Ali-Niesen Scheme for Multi-access Coded Caching". There is a
user for each set of r out of C caches. At M = tN/C the load is C(C, t+r) / C(C, t).

ccemu verify -N 6 -K 6 -M 3/2 --file-size 1KiB --scheme examples/multi_access.py
"""

from fractions import Fraction
from itertools import combinations
from math import comb

from emulator import InputError, LinearScheme, Network, W


class MultiAccess(LinearScheme):
    """The options are caches=C and reads=r, which are 4 and 2 if they are left out."""

    def __init__(self):
        count, self.r = int(self.options.get("caches", 4)), int(self.options.get("reads", 2))
        self.caches = range(1, count + 1)
        t = (self.cache or 0) * Fraction(count, self.files)
        if self.users != comb(count, self.r) or t.denominator != 1:
            raise InputError(
                f"this scheme needs K = {comb(count, self.r)}, and a whole t = {count}M/N"
            )
        self.t = int(t)
        self.access = dict(enumerate(combinations(self.caches, self.r), start=1))
        self.network = Network(access=self.access)

    def subfiles(self):
        return combinations(self.caches, self.t)

    def place(self, cache):
        for file in range(1, self.files + 1):
            yield from (W[file, holders] for holders in self.subfiles() if cache in holders)

    def deliver(self, demand):
        for group in combinations(self.caches, self.t + self.r):
            yield sum(
                W[demand[user], tuple(cache for cache in group if cache not in read)]
                for user, read in self.access.items()
                if set(read) <= set(group)
            )

    def load(self, distinct):
        return Fraction(comb(len(self.caches), self.t + self.r), comb(len(self.caches), self.t))
