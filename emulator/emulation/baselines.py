"""What the same requests take without coding, and how much a scheme saves against that.

With caches, each user holds the start of every file, as far as its share goes. A multicast then
starts where the smallest cache among those who ask for the file ends.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import expm1, fsum, log1p

from ..common.document import Grid
from ..common.text import bytes_text, share_text
from ..schemes.scheme import Scheme

_WORDS = {
    "unicast": "unicast: a copy for each user",
    "multicast": "multicast: each requested file once",
    "cached_unicast": "unicast of what the caches lack",
    "cached_multicast": "multicast of what the caches lack",
}


def smallest_shares(scheme: Scheme, demand: Sequence[int]) -> dict[int, Fraction]:
    """For each requested file, the smallest share that a user who asks for it may cache."""
    return {file: share for share, file in sorted(zip(scheme.shares, demand, strict=True))[::-1]}


def baseline_bits(
    scheme: Scheme, sizes_bytes: Sequence[int], demand: Sequence[int]
) -> dict[str, int]:
    """For one demand, whose files count from 0."""
    each = [(sizes_bytes[file], share) for file, share in zip(demand, scheme.shares, strict=True)]
    once = [(sizes_bytes[file], share) for file, share in smallest_shares(scheme, demand).items()]
    return {
        "unicast": sum(8 * size for size, _ in each),
        "multicast": sum(8 * size for size, _ in once),
        "cached_unicast": sum(_lacking_bits(*pair) for pair in each),
        "cached_multicast": sum(_lacking_bits(*pair) for pair in once),
    }


def expected_baseline_bytes(scheme: Scheme, sizes_bytes: Sequence[int]) -> dict[str, float]:
    """The mean of `baseline_bits` over demands, in bytes. The sizes are as in a `Catalogue`."""
    if scheme.popularity:
        every = list(sizes_bytes) * (scheme.files // len(sizes_bytes))
        alike = Counter(zip(every, scheme.popularity.weights, strict=True))
    else:
        copies, sizes = scheme.files // len(sizes_bytes), Counter(sizes_bytes)
        alike = Counter({(size, 1 / scheme.files): n * copies for size, n in sizes.items()})
    terms: dict[str, list[float]] = {name: [] for name in _WORDS}
    smaller = 0  # The users with a smaller cache.
    for share, users in sorted(Counter(scheme.shares).items()):
        for (size, chance), files in alike.items():
            lacking = _lacking_bits(size, share) / 8
            copies_sent = files * users * chance
            firsts = files * (1 - chance) ** smaller * _asked(chance, users)
            terms["unicast"].append(copies_sent * size)
            terms["multicast"].append(firsts * size)
            terms["cached_unicast"].append(copies_sent * lacking)
            terms["cached_multicast"].append(firsts * lacking)
        smaller += users
    return {name: fsum(parts) for name, parts in terms.items()}


def savings_table(label: str, sent_bytes: float | None, baselines: Mapping[str, float]) -> Grid:
    """The scheme's bytes, if they are known, above those of the baselines."""

    def cells(size_bytes: float) -> list[str]:
        return [f"{round(size_bytes):,}", bytes_text(size_bytes)]

    rows = [[f"{words} (predicted)", *cells(baselines[name])] for name, words in _WORDS.items()]
    if sent_bytes is None:
        return Grid(["<", "bytes", ""], rows)
    for row, name in zip(rows, _WORDS, strict=True):
        row.append(_saved(sent_bytes, baselines[name]))
    return Grid(["<", "bytes", "", "saved"], [[label, *cells(sent_bytes), ""], *rows])


def _saved(sent: float, baseline: float) -> str:
    """The share of the baseline that was not sent.

    >>> _saved(1, 4), _saved(5, 4), _saved(0.1 + 0.2, 0.3), _saved(0, 0)
    ('75%', '25% more', '0%', '-')
    """
    if not baseline:
        return "-"
    share = Fraction(round(1 - sent / baseline, 10))
    return share_text(share) if share >= 0 else f"{share_text(-share)} more"


def _lacking_bits(size_bytes: int, share: Fraction) -> int:
    return 8 * size_bytes - 8 * size_bytes * share.numerator // share.denominator


def _asked(chance: float, users: int) -> float:
    """1 - (1 - p)^K, also where p is tiny."""
    return -expm1(users * log1p(-chance)) if chance < 1 else 1.0
