"""Demand privacy: neither user learns anything of the other's request.

After Kamath, Ravi and Dey, from memory of their paper. For N = K = 2, it has M = 1/3 and the load
4/3.

ccemu verify -N 2 -K 2 --file-size 3KiB --scheme examples/private.py
"""

from emulator import InputError, LinearScheme, Network, Note, W

# For a user and a side of its coin, some of a file's subfiles.
PARTS = {(1, 0): [1], (1, 1): [3], (2, 0): [2], (2, 1): [1, 2, 3]}


class HiddenRequests(LinearScheme):
    """Each user has a secret coin, under which the server announces its request."""

    network = Network(private=True)

    def __init__(self):
        if (self.files, self.users) != (2, 2):
            raise InputError("this scheme is for N = 2 and K = 2")
        self.coin = {user: self.secret([0, 1]) for user in (1, 2)}

    def subfiles(self):
        return [1, 2, 3]

    def place(self, user):
        yield Note(self.coin[user])
        yield sum(W[file, part] for file in (1, 2) for part in PARTS[user, self.coin[user]])

    def deliver(self, demand):
        masked = {user: (file - 1) ^ self.coin[user] for user, file in demand.items()}
        yield Note((masked[1], masked[2]))
        for (user, side), parts in PARTS.items():
            file = 1 + (1 ^ side ^ masked[user])
            yield sum(W[file, part] for part in parts)
