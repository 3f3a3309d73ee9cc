"""Seeded random schemes, and a plain rank test that shares no code with the package."""

import random
from fractions import Fraction

from emulator import LinearScheme, W


def rank(rows):
    """Of sets of terms, over GF(2)."""
    rows, count = [set(row) for row in rows], 0
    while rows:
        if pivot := rows.pop():
            term, count = next(iter(pivot)), count + 1
            rows = [row ^ pivot if term in row else row for row in rows]
    return count


class Drawn:
    """Random XORs, of which about half the deliveries let every user decode."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.files, self.users = draw.randint(1, 4), draw.randint(1, 4)
        weights = {label: draw.choice([1, 1, 2, 3]) for label in "abcde"[: draw.randint(1, 5)]}
        self.shares = {label: Fraction(w, sum(weights.values())) for label, w in weights.items()}
        every = [(file, label) for file in range(1, self.files + 1) for label in weights]

        def xors(count):
            return [draw.sample(every, draw.randint(1, min(len(every), 4))) for _ in range(count)]

        self.caches = [xors(draw.randint(0, len(every) // 3)) for _ in range(self.users)]
        self.messages = xors(draw.randint(len(every) // 2, 2 * len(every)))
        self.demand = [draw.randint(1, self.files) for _ in range(self.users)]

    def missing(self, user, messages=None):
        rows = self.caches[user - 1] + (self.messages if messages is None else messages)
        file = self.demand[user - 1]
        lacking = (j for j in self.shares if rank([*rows, [(file, j)]]) > rank(rows))
        return {f"W[{file},{label}]" for label in lacking}

    @property
    def scheme(self):
        drawn = self

        class Random(LinearScheme):
            def subfiles(self):
                return drawn.shares

            def place(self, user):
                return [sum(W[term] for term in terms) for terms in drawn.caches[user - 1]]

            def deliver(self, demand):
                return [sum(W[term] for term in terms) for terms in drawn.messages]

        return Random
