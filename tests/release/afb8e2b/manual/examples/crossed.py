"""The smallest scheme that gains by caching XORs (Maddah-Ali and Niesen), for N = K = 2.

ccemu verify -N 2 -K 2 --file-size 1KiB --scheme examples/crossed.py:Crossed
"""

from emulator import LinearScheme, W


class Crossed(LinearScheme):
    """Two users each cache the XOR of one half of both files."""

    def subfiles(self):
        return [1, 2]

    def place(self, user):
        yield W[1, user] ^ W[2, user]

    def deliver(self, demand):
        yield W[demand[1], 2]
        yield W[demand[2], 1]
