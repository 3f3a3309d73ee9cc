"""No server: the users send to one another.

Ji, Caire and Molisch, "Fundamental Limits of Caching in Wireless D2D Networks", IEEE Transactions
on Information Theory, 2016. For a whole t = KM/N the load is N/M - 1.

ccemu verify -N 3 -K 3 -M 2 --file-size 3KiB --scheme examples/device_to_device.py
"""

from itertools import combinations

from emulator import InputError, LinearScheme, Network, W


class DeviceToDevice(LinearScheme):
    """The subfile that t users cache is cut into a piece for each of them to send."""

    network = Network(server=False)

    def __init__(self):
        t = (self.cache or 0) * self.users / self.files
        if t < 1 or t != int(t):
            raise InputError("this scheme needs a whole t = KM/N of at least 1")
        self.t, self.everyone = int(t), range(1, self.users + 1)

    def subfiles(self):
        return [(group, user) for group in combinations(self.everyone, self.t) for user in group]

    def place(self, user):
        for file in range(1, self.files + 1):
            yield from (W[file, label] for label in self.subfiles() if user in label[0])

    def deliver(self, demand):
        for group in combinations(self.everyone, self.t + 1):
            for sender in group:
                yield sum(
                    W[demand[user], (tuple(k for k in group if k != user), sender)]
                    for user in group
                    if user != sender
                )

    def load(self, distinct):
        return self.files / self.cache - 1
