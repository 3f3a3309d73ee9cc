"""What really happens: every demand, delivered on real bits, and weighted here."""

from collections import Counter
from fractions import Fraction
from functools import cached_property
from itertools import combinations, product
from math import lcm, prod

import emulator
from emulator.common.facade import inner
from emulator.emulation.parties.placement import placed
from emulator.library.catalogue import catalogue_of

from .settings import Listed, library_of

# On files of at least this size, whole bits move a load by well under a part in a thousand.
LARGE_BYTES = 20_160


def demands_of(options, files):
    """Map every demand that can come to its chance."""
    users = options["users"]
    active = options.get("active", users)
    full = product(range(1, files + 1), repeat=users)
    if options.get("scheme") is Listed:
        scheme = Listed.__new__(Listed)
        scheme.files, scheme.users, scheme.options = files, users, options["options"]
        scheme.__init__()
        full = scheme.listed
    demands = {
        tuple(file if user in asking else None for user, file in enumerate(demand))
        for demand in full
        for asking in combinations(range(users), active)
    }
    weights = options.get("popularity", [1] * files)
    chances = {one: prod(weights[file - 1] for file in one if file) for one in demands}
    total = sum(chances.values())
    return {demand: chance / total for demand, chance in chances.items()}


class Truth:
    """One placement of files of these sizes. Loads are in files of the mean size."""

    def __init__(self, sizes, options, seed=0, scheme=None):
        """Given a `scheme`, that very one is placed, and nothing is chosen again."""
        self.sizes, self.options, self.seed = sizes, options, seed
        self.library = library_of(sizes)
        if scheme is None:
            self.placement = emulator.place(self.library, seed=seed, **options)
        else:
            resized = scheme.resized(catalogue_of(self.library))
            self.placement = placed(self.library.files, resized, seed)
        self.scheme = inner(self.placement).scheme
        self.server = emulator.Server(self.library, self.placement)
        self.chances = demands_of(options, len(sizes))
        self.file_bits = Fraction(8 * sum(sizes), len(sizes))

    def on_sizes(self, sizes):
        return Truth(tuple(sizes), self.options, self.seed, self.scheme)

    @cached_property
    def equal(self):
        """The same scheme on large equal files."""
        return self.on_sizes([LARGE_BYTES] * len(self.sizes))

    @cached_property
    def in_ratios(self):
        """The same scheme on large files in the ratios of these."""
        factor = -(-LARGE_BYTES // min(self.sizes))
        return self.on_sizes([factor * size for size in self.sizes])

    def divisible(self, in_ratios):
        """The same scheme on files that its subfiles divide, so that no bits are left over."""
        shares = [*self.scheme.wording.subfile_shares, self.scheme.share]
        factor = lcm(*(share.denominator for share in shares))
        return self.on_sizes([factor * (size if in_ratios else 1) for size in self.sizes])

    @cached_property
    def loads(self):
        return {demand: self.server.deliver(demand).load for demand in self.chances}

    @property
    def mean(self):
        return self.mean_of(self.loads.get)

    @property
    def peak(self):
        return max(self.loads.values())

    def mean_of(self, value):
        return sum(float(value(demand)) * chance for demand, chance in self.chances.items())

    @cached_property
    def caches(self):
        return [self.server.fill_cache(n + 1) for n in range(self.placement.cache_count)]

    @cached_property
    def bits_by_level(self):
        """For each level l, how many of the library's bits just l caches hold as they are."""
        held = Counter()
        for cache in self.caches:
            for _, holders, bits in cache.subfiles():
                held[len(holders)] += Fraction(len(bits), len(holders))
        return held

    @property
    def most_subfiles(self):
        """The most pieces that a file is cut into, with any left-over bits as one."""
        layout = inner(self.placement).layout
        cuts = [layout.levels(file).values() for file in range(len(self.sizes))]
        return max(sum(level.subfiles for level in cut) for cut in cuts)

    def rival_bits(self, demand):
        """What each way without coding sends, worked out from the sizes alone."""
        if hasattr(self.options.get("scheme"), "counted"):
            return {}  # No rival keeps a secret.
        budgets = self.scheme.shares
        shares = [budgets[user % len(budgets)] for user in range(len(demand))]
        asked = [(file, share) for file, share in zip(demand, shares, strict=True) if file]
        once = [(file, min(s for f, s in asked if f == file)) for file in {f for f, _ in asked}]

        def lacking(file, share):
            return 8 * self.sizes[file - 1] - int(8 * self.sizes[file - 1] * share)

        def lacking_if_whole(file, share):
            weights = self.options["popularity"]
            ranking = sorted(range(len(weights)), key=lambda n: -weights[n])
            before = sum(8 * self.sizes[n] for n in ranking[: ranking.index(file - 1)])
            room = max(int(8 * sum(self.sizes) * share) - before, 0)
            return max(8 * self.sizes[file - 1] - room, 0)

        bits = {
            "unicast": sum(lacking(file, 0) for file, _ in asked),
            "multicast": sum(lacking(file, 0) for file, _ in once),
            "cached_unicast": sum(lacking(*request) for request in asked),
            "cached_multicast": sum(lacking(*request) for request in once),
        }
        if "popularity" in self.options:
            bits["whole_files"] = sum(lacking_if_whole(*request) for request in once)
        return bits

    @cached_property
    def rival_loads(self):
        bits = {demand: self.rival_bits(demand) for demand in self.chances}
        return {
            rival: self.mean_of(lambda demand, rival=rival: bits[demand][rival] / self.file_bits)
            for rival in next(iter(bits.values()))
        }
