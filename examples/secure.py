"""Secure delivery: a listener learns nothing of the files from the broadcast.

After Sengupta, Tandon and Clancy, from memory of their paper. It is CCS with a key for each
message, which the message's users cache. For a whole t, M = 1 + t(N - 1)/K.

ccemu verify -N 3 -K 3 -M 5/3 --file-size 3KiB --scheme examples/secure.py
"""

from fractions import Fraction
from itertools import combinations

from emulator import InputError, Key, LinearScheme, Network, W


class KeyedDelivery(LinearScheme):
    """Each set of t users caches a subfile of every file, and each set of t + 1 users a key."""

    network = Network(secure=True)

    def __init__(self):
        t = self.users * ((self.cache or 0) - 1) / max(self.files - 1, 1)
        if t < 0 or t != int(t):
            raise InputError("this scheme needs M = 1 + t(N - 1)/K, for a whole t from 0 to K")
        everyone = range(1, self.users + 1)
        self.holders = list(combinations(everyone, int(t)))
        self.groups = list(combinations(everyone, int(t) + 1))

    def subfiles(self):
        return self.holders

    def place(self, user):
        for file in range(1, self.files + 1):
            yield from (W[file, users] for users in self.holders if user in users)
        yield from (Key[group] for group in self.groups if user in group)

    def deliver(self, demand):
        for group in self.groups:
            wanted = (W[demand[user], tuple(k for k in group if k != user)] for user in group)
            yield Key[group] ^ sum(wanted)

    def load(self, distinct):
        return Fraction(len(self.groups), len(self.holders))
