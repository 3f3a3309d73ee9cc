"""Users in groups that share a cache's contents: 100 users need only 10 subfiles a file.

ccemu run -N 200 -K 100 --file-size 64KiB --scheme examples/groups.py:Groups --option groups=5
"""

from itertools import combinations

from emulator import LinearScheme, W


class Groups(LinearScheme):
    """Each set of t groups caches a subfile, and each round serves one user of every group."""

    def __init__(self):
        self.groups = int(self.options.get("groups", 5))
        self.t = int(self.options.get("t", 2))

    def group(self, user):
        return (user - 1) % self.groups + 1

    def subfiles(self):
        return [frozenset(some) for some in combinations(range(1, self.groups + 1), self.t)]

    def place(self, user):
        for file in range(1, self.files + 1):
            yield from (W[file, label] for label in self.subfiles() if self.group(user) in label)

    def deliver(self, demand):
        wanted = {group: [] for group in range(1, self.groups + 1)}
        for user, file in demand.items():
            if file not in wanted[self.group(user)]:
                wanted[self.group(user)].append(file)
        for turn in range(max(map(len, wanted.values()))):
            for some in map(frozenset, combinations(wanted, self.t + 1)):
                yield sum(W[wanted[g][turn], some - {g}] for g in some if turn < len(wanted[g]))
