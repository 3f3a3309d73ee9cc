"""`explain`: choose files that show a scheme well, and trace a run on them."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, lcm
from typing import Unpack

from ..common.arguments import CacheSize
from ..common.limits import DEFAULT_LIMITS, Limits
from ..common.seeds import checked_seed
from ..emulation.admission import admit, for_demand, job_for
from ..emulation.placement import placed
from ..errors import InputError
from ..library import Library
from ..library.demand import Requests, read_demand
from ..schemes.centralized.popular.scheme import Popular
from ..schemes.choice import Choices, choose
from ..schemes.scheme import Design
from . import bounds
from .pictures import picture_library
from .subfiles import scatters
from .trace import Trace, record

# Cut in three, each word gives one letter to a subfile.
_WORDS = ("ANT", "BEE", "CAT")
_STORY_DEMAND = (1, 2, 3)

_LONGEST_FILE_BITS = 2**15
_PICTURE_SIDES = range(108, 241)
# The page lists scattered bits one by one, so those pictures are smaller.
_SCATTERED_SIDES = range(48, 61)


def explain(
    files: int | Library | None = None,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    demand: Requests | None = None,
    file_size: int | str | None = None,
    pictures: bool = False,
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
    **choices: Unpack[Choices],
) -> Trace:
    """Run a small case on the real engine, and record every subfile, message and decoding step.

    Args:
        files: A library, or N for made-up files. The default is 3.
        users: K. The default is 3.
        cache: M. The default is 1.
        demand: If None, it is drawn from `seed`, but the default N and K ask for files 1, 2, 3.
        file_size: The size of the made-up files. By default it is one at which the subfiles are
            whole and short.
        pictures: Whether the made-up files are pictures, for the page, in place of random bits.
        seed, limits, **choices: As for `run`.

    >>> trace = explain()
    >>> trace, trace.decoded
    (<Trace: 3 messages sent, 0 left out, measured load 1>, (b'ANT', b'BEE', b'CAT'))
    >>> trace.decoding[0]
    <User 1: W_{1,{2}} = Y_{1,2} xor W_{2,{1}}>
    """
    seed = checked_seed(seed)
    story = files is None and users is None and seed == 0 and choices.get("popularity") is None
    if choices.get("pda") is None and choices.get("placement_vector") is None:
        users, cache = 3 if users is None else users, 1 if cache is None else cache
    if pictures and (isinstance(files, Library) or file_size is not None):
        raise InputError("pictures take the place of a library, and have a size of their own")

    design = choose(len(_WORDS) if files is None else files, users, cache, file_size, **choices)
    (bounds.PAGE if pictures else bounds.TRACE).check(design, library_bytes=0)
    if isinstance(files, Library):
        library = files
    elif pictures:
        library = picture_library(design.files, _picture_side(design), seed)
    elif file_size is not None:
        library = Library.random(design.files, file_size, seed=seed)
    elif (size_bytes := _readable_bytes(design)) == len(_WORDS[0]) and files is None:
        library = Library.from_bytes({word.lower(): word.encode() for word in _WORDS})
    else:
        library = Library.random(design.files, size_bytes, seed=seed)

    job = job_for(library, users, cache, **choices)
    bounds.TRACE.check(job.design, sum(library._sizes_bytes))
    if demand is not None:
        chosen = read_demand(demand, library.files, job.users)
    elif story and job.users == len(_STORY_DEMAND):
        chosen = _STORY_DEMAND
    else:
        chosen = next(job.design.demands(seed))
    admit(replace(for_demand(job, library, chosen), keeps_caches=True), limits)
    placement = placed(library.files, job.design, seed)
    bounds.TRACE.check_placed(placement)
    return record(library, placement, chosen, pictures)


def _shares(design: Design) -> list[Fraction]:
    """The shares of a file that should come to whole bits."""
    if scatters(design.name):
        return [design.share]
    if design.name == "pda":
        return [Fraction(1, design.subfiles_per_file)]
    if isinstance(design, Popular):
        _, vectors = design.groups()
        return [share for vector in vectors for share in vector if share]
    return list(design.placement.values())


def _readable_bytes(design: Design) -> int:
    """A small size at which the subfiles are whole: the largest has 8 bits or a few more."""
    whole_bits = lcm(8, *(share.denominator for share in _shares(design)))
    if scatters(design.name):
        least_bits = Fraction(4 * 2**design.users)
    else:
        least_bits = 8 / max((s for s in _shares(design) if s < 1), default=Fraction(1))
    if whole_bits > _LONGEST_FILE_BITS:
        return 8 * design.subfiles_per_file
    return whole_bits * ceil(least_bits / whole_bits) // 8


def _picture_side(design: Design) -> int:
    """A side at which subfiles are whole rows of pixels, or else whole pixels, or whole bits."""
    parts = lcm(*(share.denominator for share in _shares(design)))
    sides = _SCATTERED_SIDES if scatters(design.name) else _PICTURE_SIDES
    return min(sides, key=lambda n: (8 * n * n % parts > 0, n * n % parts > 0, n % parts > 0))
