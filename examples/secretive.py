"""Secretive caching: no user learns anything of a file that it did not ask for.

After Ravindrakumar and others, from memory of their paper. It is the scheme of secure.py at t = 1,
on secret shares in place of subfiles. M = 1 + N/(K - 1), and the load is K/2.

ccemu verify -N 3 -K 3 --file-size 3KiB --scheme examples/secretive.py
"""

from itertools import combinations

from emulator import Key, LinearScheme, Network, W


class SharedSecrets(LinearScheme):
    """A file has a share for each user. One share tells nothing, and all K give the file."""

    network = Network(secure=True, secretive=True)

    def subfiles(self):
        return range(1, self.users)

    def share(self, file, user):
        return Key["mask", file] ^ (W[file, user] if user < self.users else 0)

    def place(self, user):
        yield from (self.share(file, user) for file in range(1, self.files + 1))
        yield from (Key[pair] for pair in combinations(range(1, self.users + 1), 2) if user in pair)

    def deliver(self, demand):
        for one, other in combinations(demand, 2):
            yield Key[one, other] ^ self.share(demand[one], other) ^ self.share(demand[other], one)
