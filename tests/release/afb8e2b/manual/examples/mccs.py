"""MCCS as an outside class, for a whole t = KM/N. Nothing here says how to rebuild a message.

ccemu run -N 8 -K 16 -M 2 --file-size 1MiB --scheme examples/mccs.py:Modified
"""

from fractions import Fraction
from itertools import combinations
from math import comb

from emulator import InputError, LinearScheme, W


class Modified(LinearScheme):
    """Each set of t users caches a subfile. Only the messages that serve a leader are sent."""

    def __init__(self):
        if self.cache is None or (self.users * self.cache) % self.files:
            raise InputError("this scheme needs an M for which KM/N is a whole number")
        self.t = int(self.users * self.cache / self.files)
        self.labels = self.sets_of(self.t)

    def sets_of(self, size):
        """In the built-in scheme's order, so that both cut and send the very same bits."""
        every = combinations(range(1, self.users + 1), size)
        return [frozenset(users) for users in sorted(every, key=lambda users: users[::-1])]

    def subfiles(self):
        return self.labels

    def place(self, user):
        for file in range(1, self.files + 1):
            yield from (W[file, users] for users in self.labels if user in users)

    def deliver(self, demand):
        leaders = {file: user for user, file in reversed(demand.items())}.values()
        for users in self.sets_of(self.t + 1):
            if users.intersection(leaders):
                yield sum(W[demand[user], users - {user}] for user in users)

    def load(self, distinct):
        sent = comb(self.users, self.t + 1) - comb(self.users - distinct, self.t + 1)
        return Fraction(sent, comb(self.users, self.t))
