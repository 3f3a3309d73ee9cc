"""A plain emulator to compare the engine with: bitarrays in dicts, one Python loop per subset.

It imports nothing from the package. It takes the files' bytes and their subfile sizes by level.
Users and files count from 1, and a set of users is a sorted tuple. An idle user asks for None,
which is an empty file.
"""

from itertools import combinations, pairwise, product

from bitarray import bitarray
from bitarray.util import zeros


class Reference:
    def __init__(self, files, subfile_bits, sends_all=False):
        self.sends_all = sends_all
        self.users = len(subfile_bits[0]) - 1
        self.lengths = dict(enumerate(map(len, files), start=1))
        self.sizes = dict(enumerate(subfile_bits, start=1)) | {None: [0] * (self.users + 1)}
        levels = [level for level in range(self.users + 1) if any(s[level] for s in subfile_bits)]
        self.sets = {level: self._colex(level) for level in levels}
        self.subfiles = {}
        for file, data in enumerate(files, start=1):
            self._cut(file, data)

    def _colex(self, size):
        return sorted(combinations(range(1, self.users + 1), size), key=lambda users: users[::-1])

    def _cut(self, file, data):
        bits = bitarray(buffer=data, endian="big")
        start = 0
        for level, sets in self.sets.items():
            size = self.sizes[file][level]
            for users in sets if size else ():
                self.subfiles[file, users] = fitted(bits[start : start + size], size)
                start += size

    def cache(self, user):
        return {key: bits.copy() for key, bits in self.subfiles.items() if user in key[1]}

    def deliver(self, demand):
        leaders = {demand.index(file) + 1 for file in demand}
        if self.sends_all:
            leaders = range(1, self.users + 1)
        messages = {}
        for level in self.sets:
            reach = {user: self.sizes[demand[user - 1]][level] for user in leaders}
            for users in combinations(range(1, self.users + 1), level + 1):
                size = max([reach[user] for user in users if user in reach], default=0)
                if size:
                    messages[users] = xor_terms(zeros(size), users, demand, self.subfiles)
        return messages

    def decode(self, user, cache, demand, messages):
        """Uses the cache, the messages and the public sizes, and never `self.subfiles`."""
        file = demand[user - 1]
        bits = bitarray()
        for level, sets in self.sets.items():
            size = self.sizes[file][level]
            for holders in sets if size else ():
                if user in holders:
                    bits += cache[file, holders]
                    continue
                users = tuple(sorted((*holders, user)))
                message = messages.get(users, EMPTY)[:size]
                if len(message) < size:
                    message += self._rebuild(users, len(message), size, demand, messages)
                bits += xor_terms(message, users, demand, cache, skip=user)
        del bits[8 * self.lengths[file] :]
        return bits.tobytes()

    def _rebuild(self, users, start, stop, demand, messages):
        """The unsent bits of a message, a layer at a time, as the sum over all swaps."""
        level = len(users) - 1
        reach = {file: self.sizes[file][level] for file in {demand[user - 1] for user in users}}
        bits = bitarray()
        for low, high in pairwise(
            sorted({start, *(s for s in reach.values() if start < s <= stop)})
        ):
            choices = [
                [
                    (),
                    *((user, demand.index(file) + 1) for user in users if demand[user - 1] == file),
                ]
                for file, size in reach.items()
                if size >= high
            ]
            total = zeros(high - low)
            for swaps in product(*choices):
                if swap := dict(filter(None, swaps)):
                    total ^= messages[tuple(sorted(swap.get(u, u) for u in users))][low:high]
            bits += total
        return bits


def rounds_of(demand, groups):
    """For each round, the file that each group is served, by the rule in formats.md."""
    requests = {(user % groups, file) for user, file in enumerate(demand) if file}
    counts = [sum(its == group for its, _ in requests) for group in range(groups)]
    rounds = [[None] * groups for _ in range(max(counts))]
    askers = {file: sorted(g for g, its in requests if its == file) for _, file in requests}
    for file in sorted(askers, key=lambda file: (-len(askers[file]), file)):
        while askers[file]:
            shared, taken = set(range(len(rounds))), []
            for group in askers[file]:
                if free := {n for n in shared if n < counts[group] and rounds[n][group] is None}:
                    shared, taken = free, [*taken, group]
            for group in taken:
                rounds[min(shared)][group] = file
                askers[file].remove(group)
    return rounds


EMPTY = bitarray()


def fitted(bits, size):
    """Cut or zero-extend to `size` bits."""
    return bits if len(bits) == size else bits[:size] + zeros(max(size - len(bits), 0))


def xor_terms(total, users, demand, subfiles, skip=None):
    size = len(total)
    for place, user in enumerate(users):
        if user != skip:
            term = subfiles.get((demand[user - 1], users[:place] + users[place + 1 :]), EMPTY)
            total ^= term if len(term) == size else fitted(term, size)
    return total
