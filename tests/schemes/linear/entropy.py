"""Random small schemes with keys, and their leaks by counting entropies on one-bit subfiles.

No rank is taken here: every value of the files and keys is listed, and the outcomes are counted.
"""

import random
from collections import Counter
from functools import cached_property
from itertools import combinations, product
from math import log2

from emulator import Key, LinearScheme, Network, Note, W

CLAIMS = {"secure": "listener", "secretive": "other_files", "private": "demands"}


def entropy(outcomes):
    counts = Counter(outcomes)
    total = counts.total()
    return log2(total) - sum(count * log2(count) for count in counts.values()) / total


def information(first, second):
    """The mutual information, in bits, between two lists of equally likely outcomes."""
    return entropy(first) + entropy(second) - entropy(zip(first, second, strict=True))


def xor(sums):
    total = frozenset()
    for terms in sums:
        total ^= terms
    return total


def written(sums):
    return [sum(W[term] if term[0] else Key[term[1]] for term in terms) for terms in sums]


class Table:
    """A scheme that decodes. A term is (file, part), or (0, label) for a key."""

    def __init__(self, seed):
        draw = self.draw = random.Random(seed)
        self.files, self.users, self.parts = draw.choice(
            [(2, 2, 1), (2, 2, 2), (3, 2, 1), (2, 3, 1), (2, 2, 3)]
        )
        self.claims = draw.choice([["secure"], ["secretive"], ["secure", "secretive"]])
        self.everyone = range(1, self.users + 1)
        self.subfiles = list(product(range(1, self.files + 1), range(self.parts)))
        self.keys = [(0, label) for label in range(draw.randint(2, 4))]
        self.demands = list(product(range(1, self.files + 1), repeat=self.users))
        self.caches = {user: self._cache() for user in self.everyone}
        self.messages = {demand: self._messages(demand) for demand in self.demands}

    def _sum(self, share):
        chances = [(key, 0.4) for key in self.keys] + [(one, share) for one in self.subfiles]
        return frozenset(term for term, chance in chances if self.draw.random() < chance)

    def _cache(self):
        share = self.draw.choice([0, 0, 0.3])
        sums = (self._sum(share) for _ in range(self.draw.randint(1, 3)))
        return list(dict.fromkeys(filter(None, sums)))

    def _messages(self, demand):
        """Each wanted subfile, under something that its user caches. Some take a fresh key."""
        messages = []
        for user, part in product(self.everyone, range(self.parts)):
            held = self.caches[user]
            pad = xor(self.draw.sample(held, self.draw.randint(min(len(held), 1), len(held))))
            message = pad ^ {(demand[user - 1], part)}
            if self.draw.random() < 0.1:
                messages += [message ^ {(0, "fresh")}, frozenset({(0, "fresh")})]
            else:
                messages.append(message)
        return list(filter(None, messages))

    @cached_property
    def scheme(self):
        table = self

        class Tabled(LinearScheme):
            network = Network(**dict.fromkeys(table.claims, True))
            counted = table

            def subfiles(self):
                return range(table.parts)

            def place(self, user):
                return written(table.caches[user])

            def deliver(self, demand):
                return written(table.messages[tuple(demand.values())])

        return Tabled

    def deliveries(self, demand):
        """The caches and the messages, for each of the equally likely draws."""
        return [(self.caches, self.messages[demand])]

    @cached_property
    def worlds(self):
        terms = [*self.subfiles, *self.keys, (0, "fresh")]
        every = product((False, True), repeat=len(terms))
        return [{term for term, bit in zip(terms, bits, strict=True) if bit} for bits in every]

    def values(self, sums):
        """What these sums come to, for every value of the files and keys."""
        return [tuple(len(terms & ones) % 2 for terms in sums) for ones in self.worlds]

    def leak(self, demand, user=None):
        """In files: what a listener learns, or a user beyond its own file."""
        own = [{one} for one in self.subfiles if user and one[0] == demand[user - 1]]
        others = [{one} for one in self.subfiles if {one} not in own]
        seen = self.messages[demand] + (self.caches[user] + own if user else [])
        return information(self.values(seen), self.values(others)) / self.parts

    def leaks(self, demands):
        parties = {"secure": [None], "secretive": self.everyone}
        return {
            CLAIMS[claim]: max(self.leak(one, party) for one in demands for party in parties[claim])
            for claim in self.claims
        }


class PrivateTable(Table):
    """A scheme with secrets and notes. Its second secret is drawn only if the first is 1."""

    # Each entry is as likely as any other.
    DRAWS = ((0, 0), (0, 0), (0, 0), (1, 0), (1, 1), (1, 2))

    def __init__(self, seed):
        super().__init__(seed)
        self.claims, self.cases, draw = ["private"], {}, self.draw
        sends_all, tells = (
            draw.random() < 0.6,
            draw.choice(["nothing", "draw", "draw", "some", "all"]),
        )
        for secret in dict.fromkeys(self.DRAWS):
            self.caches = {user: self._cache() for user in self.everyone}
            library = draw.sample([frozenset({one}) for one in self.subfiles], len(self.subfiles))
            for demand in self.demands:
                note = {
                    "draw": secret,
                    "some": (secret, draw.randrange(2)),
                    "all": (secret, demand),
                }
                messages = library if sends_all else self._messages(demand)
                self.cases[secret, demand] = self.caches, messages, note.get(tells)

    @cached_property
    def scheme(self):
        table = self

        class Tabled(LinearScheme):
            network, counted = Network(private=True), table

            def __init__(self):
                first = self.secret([0, 1])
                self.drawn = first, first and self.secret(range(3))

            def subfiles(self):
                return range(table.parts)

            def budget(self, user):
                return 3 / table.parts

            def place(self, user):
                caches, _, _ = table.cases[self.drawn, table.demands[0]]
                return [Note(self.drawn[0] * user % 2), *written(caches[user])]

            def deliver(self, demand):
                _, messages, note = table.cases[self.drawn, tuple(demand.values())]
                return [*written(messages), Note(note)]

        return Tabled

    def deliveries(self, demand):
        return [self.cases[secret, demand][:2] for secret in self.DRAWS]

    def told_and_items(self, user, secret, demand):
        caches, messages, note = self.cases[secret, demand]
        return (secret[0] * user % 2, note, len(caches[user]), len(messages)), caches[
            user
        ] + messages

    def views(self, user, demand):
        """For each draw: what the user is told, and every value that its items can take."""
        seen = (self.told_and_items(user, secret, demand) for secret in self.DRAWS)
        return [(told, frozenset(self.values(items))) for told, items in seen]

    @cached_property
    def bits_learnt(self):
        """By the user and its own request."""
        learnt = {}
        for user, file in product(self.everyone, range(1, self.files + 1)):
            demands = [demand for demand in self.demands if demand[user - 1] == file]
            pairs = [(demand, view) for demand in demands for view in self.views(user, demand)]
            learnt[user, file] = information(*zip(*pairs, strict=True))
        return learnt

    def leaks(self, demands):
        return {"demands": max(self.bits_learnt.values())}

    def has_one_decoder(self):
        """Whether some XOR of the items gives each wanted subfile in all cases that look alike."""
        alike = {}
        for user, (secret, demand) in product(self.everyone, self.cases):
            told, items = self.told_and_items(user, secret, demand)
            alike.setdefault((user, demand[user - 1], told), []).append(items)
        return all(
            any(
                all(xor(items[n] for n in places) == {(file, part)} for items in cases)
                for size in range(1, len(cases[0]) + 1)
                for places in combinations(range(len(cases[0])), size)
            )
            for (_, file, _), cases in alike.items()
            for part in range(self.parts)
        )
