"""`plan`: a placement and its load, in theory, without touching a file's contents."""

from __future__ import annotations

from typing import Unpack

from ...common.words.arguments import CacheSize
from ...common.work.limits import DEFAULT_LIMITS, Limits
from ...errors import LimitError
from ...library.catalogue import MOST_LISTED, Files, catalogue_of
from ...schemes.choice import files_and_choices, read_setting
from ...schemes.keywords import Choices
from ...schemes.kind import Setting
from ...schemes.scheme import Scheme
from ...schemes.signatures import public
from ..reports.plan_context import PlanContext
from ..reports.plan_report import Plan, plan_from
from .admission import PLANNING, Leeway, admit_run, admitted_loads, demand_sizes, job_counts
from .entry import admitted


@public
def plan(
    files: int | Files | None = None,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    file_size: int | str | None = None,
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
    **choices: Unpack[Choices],
) -> Plan:
    """Work out a placement in exact fractions, for a number of files or for a library.

    It is Theorem 1's placement, unless a keyword names another. No file's contents are read.

    Args:
        files: N, or a `Library`, or a path or a list of paths of files and folders.
        users: K. An array or a placement vector sets K and M itself.
        cache: M: in files, as a share such as `"25%"`, or as a size such as `"64MiB"`.
        file_size: The size of each of the N files, for a prediction in whole bits.
        seed: For a scheme of one's own that makes random choices.
        limits: The largest job to accept.

    >>> import emulator
    >>> result = emulator.plan(files=3, users=3, cache=1, file_size=1000)
    >>> print(*result.placement, "|", result.expected_load, result.peak_load, result.subfile_bits)
    0 1/3 0 0 | 26/27 1 (2, 2666, 0, 0)
    """
    files, choices = files_and_choices(files, choices, seed)
    setting = read_setting(catalogue_of(files, file_size), users, cache, choices, seed, limits)
    loads = admitted(setting, admitted_loads, PLANNING)
    could_search = setting.can_search and setting.kind.groups_by_level and not setting.max_subfiles
    note = _cannot_run_note(setting, loads.scheme) if loads.scheme.subfile_choice else None
    return plan_from(PlanContext(loads, could_search, note), setting.limits)


def _cannot_run_note(setting: Setting, scheme: Scheme) -> str | None:
    """A sentence if `run` would refuse the same options, with a `--shrink` that makes them fit."""
    if not setting.catalogue.sizes_bytes or setting.catalogue.files > MOST_LISTED:
        return None
    try:
        _admit_drawn_demand(setting, scheme)
    except LimitError as refused:
        from .advice import Adviser

        adviser = Adviser(setting, scheme, _admit_drawn_demand, Leeway("shrink"), refused)
        note = "A run of this plan is past the limits"
        if way := adviser.with_smaller_files():
            note += f"; run --shrink {way.changes['shrink']} checks it on a part of each file"
        return f"{note}."
    return None


def _admit_drawn_demand(setting: Setting, scheme: Scheme) -> None:
    sizes = demand_sizes(setting.catalogue.every_size, next(scheme.demands.drawn(setting.seed)))
    admit_run(job_counts(scheme, sizes, setting.limits), setting.limits)
