"""`verify_program`: read the keywords, make the calls, and set the loads beside our MCCS's."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil
from numbers import Real
from pathlib import Path
from typing import Literal

from ..common.facade import inner
from ..common.files.guard import guarded
from ..common.files.output import check_free, check_room, scratch_folder
from ..common.words.arguments import (
    CacheSize,
    FilePath,
    as_path,
    size_in_bytes,
    whole_number,
)
from ..common.words.numerals import exact_number
from ..common.words.text import number_text
from ..common.work import progress as bars
from ..common.work.limits import DEFAULT_LIMITS, Limits
from ..common.work.threads import thread_count
from ..emulation.jobs.admission import admitted_loads
from ..errors import InputError
from ..library.catalogue import Files, catalogue_of, library_at
from ..library.demand import Requests, read_demand
from ..library.library import Library
from ..schemes.building import build_scheme
from ..schemes.choice import read_setting
from ..schemes.kind import Setting
from ..schemes.scheme import Scheme
from ..schemes.signatures import public
from ..theory.activity import Demand, as_indices
from ..theory.load import in_files
from . import folders
from .job import ProgramJob, default_file_bytes
from .report import ProgramFailure, ProgramSetting, ProgramVerification, failure_order
from .trial import ProgramTrial, program_trial


@public
@guarded()
def verify_program(
    program: FilePath | Sequence[FilePath],
    library: int | Files,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    file_size: int | str | None = None,
    demands: Literal["all"] | int | None = None,
    demand: Requests | None = None,
    slack: int | str = 0,
    within: str | None = None,
    timeout: float = 60,
    keep: FilePath | None = None,
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
    threads: int | None = None,
    progress: bool = False,
) -> ProgramVerification:
    """Test a program that places, delivers and decodes by the protocol in docs/programs.md.

    Args:
        program: The words of its command, or one text that is split into words with no shell.
        library: A `Library`, the paths of files and folders, or N for random files.
        file_size: That of random files. Left out, Theorem 1's subfiles are whole bytes.
        demands: `"all"` or a count. Left out, as many are tried as take about a minute.
        demand: The only demand to try.
        slack: What a cache may hold beyond M, and a broadcast beyond `within`.
        within: A percentage such as `"1%"`. A mean load further above our MCCS's is a failure.
        timeout: The seconds that one call may take.
        keep: A new or empty folder, in which to save the folder of the first failure.

    The other arguments are those of `verify`. This program caches nothing and sends every file:

    >>> import emulator, sys
    >>> script = '''
    ... import json, os, sys
    ... step, folder = sys.argv[1:]
    ... os.chdir(folder)
    ... setting = json.load(open("setting.json"))
    ... if step == "place":
    ...     open("caches/1", "wb").close()
    ... elif step == "deliver":
    ...     open("broadcast", "wb").writelines(open(f"library/{n}", "rb").read() for n in (1, 2))
    ... else:
    ...     start = 1000 * (setting["demand"][0] - 1)
    ...     open("file", "wb").write(open("broadcast", "rb").read()[start : start + 1000])
    ... '''
    >>> program = [sys.executable, "-c", script]
    >>> result = emulator.verify_program(program, 2, users=1, cache=0, file_size=1000)
    >>> result.verified, result.mean_load, result.mccs_mean_load
    (True, Fraction(2, 1), Fraction(1, 1))
    """
    catalogue = catalogue_of(library_at(library), file_size)
    setting = _sized(read_setting(catalogue, users, cache, {}, seed, limits))
    catalogue = setting.catalogue
    if demand is not None and demands is not None:
        raise InputError("give either --demand or --demands, not both")
    job = ProgramJob(
        words=_words(program),
        setting=setting,
        demand_count=_demand_count(demands if demand is None else 1, setting),
        slack_bytes=size_in_bytes(slack, "the slack"),
        within=None if within is None else _percentage(within),
        timeout_seconds=_seconds(timeout),
        threads=thread_count(threads),
        keep=None if keep is None else _free_folder(keep),
    )
    job.admit(files_may_shrink=catalogue.library is None)
    mccs = admitted_loads(setting, build_scheme(setting)).scheme
    check_room(scratch_folder(), job.library_bytes + 2 * job.users * job.cache_budget_bytes)
    files = catalogue.library or Library.random(catalogue.files, *catalogue.sizes_bytes, seed=seed)
    if demand is not None:
        job = replace(job, only_demand=_full_demand(demand, files, job.users))
    with bars.shown(progress), program_trial(job, files) as trial:
        trial.run()
        result = _with_loads(_verification(job, mccs, trial), job, trial)
        if job.keep and trial.failed_folder.exists():
            kept, sources = job.keep / result.failures[0].step, inner(files).inputs.files
            folders.save(trial.failed_folder, kept, job.most_output_bytes, sources)
            result = replace(result, kept=kept)
    return result


def _verification(job: ProgramJob, mccs: Scheme, trial: ProgramTrial) -> ProgramVerification:
    demands = len(trial.tried)
    return ProgramVerification(
        failures=tuple(sorted(trial.failures, key=failure_order)),
        demands=demands,
        all_demands=demands == job.demand_total,
        cache_bytes=trial.cache_bytes,
        cache_budget_bytes=job.cache_budget_bytes,
        slack_bytes=job.slack_bytes,
        _inner=ProgramSetting(mccs, job.library_bytes),
    )


def _with_loads(
    result: ProgramVerification, job: ProgramJob, trial: ProgramTrial
) -> ProgramVerification:
    """Add the loads if they are known, and a last failure if the mean is not `within` ours."""
    demands, catalogue = trial.tried, job.setting.catalogue
    if not (demands and demands <= trial.broadcasts.keys()):
        return result
    prediction = inner(result).mccs.layout(catalogue.every_size, job.setting.seed).prediction
    mccs_bits = [prediction.payload_bits(as_indices(demand)) for demand in demands]
    sent_bytes = [len(trial.broadcasts[demand]) for demand in demands]
    result = replace(result, failures=(*result.failures, *_excess(job, sent_bytes, mccs_bits)))
    if not job.library_bytes:
        return result  # Empty files are no unit for a load.

    def load(bits: int, count: int = 1) -> Fraction:
        return in_files(Fraction(bits, count), job.library_bytes, catalogue.files)

    return replace(
        result,
        mean_load=load(8 * sum(sent_bytes), len(demands)),
        peak_load=load(8 * max(sent_bytes)),
        mccs_mean_load=load(sum(mccs_bits), len(demands)),
        mccs_peak_load=load(max(mccs_bits)),
    )


def _excess(job: ProgramJob, sent_bytes: list[int], mccs_bits: list[int]) -> list[ProgramFailure]:
    """A program can only write whole bytes, so each of our broadcasts is rounded up to them too."""
    if job.within is None:
        return []
    mean = Fraction(sum(sent_bytes), len(sent_bytes))
    mccs_mean = Fraction(sum(ceil(Fraction(bits, 8)) for bits in mccs_bits), len(mccs_bits))
    if mean <= (allowed := (1 + job.within) * mccs_mean + job.slack_bytes):
        return []
    cause = (
        f"a broadcast has {float(mean):,.2f} bytes on average, and --within "
        f"{number_text(100 * job.within)}% allows {float(allowed):,.2f}"
    )
    return [ProgramFailure(step="deliver", cause=cause)]


def _sized(setting: Setting) -> Setting:
    """Check that K and M are given, and give random files a size if they have none."""
    share, users = setting.basics()["share"], setting.demand_law().users
    sizes_bytes = setting.catalogue.sizes_bytes or (default_file_bytes(users, share),)
    return replace(setting, catalogue=setting.catalogue._replace(sizes_bytes=sizes_bytes))


def _words(program: object) -> tuple[str, ...]:
    try:
        words = shlex.split(program) if isinstance(program, str) else program
    except ValueError as error:
        raise InputError(f"cannot split the program into words: {str(error).lower()}") from None
    listed = list(words) if isinstance(words, Iterable) else [words]
    if not listed:
        raise InputError("the program is empty; give a command such as 'python3 mine.py'")
    return tuple("" if word == "" else as_path(word, "the program") for word in listed)


def _demand_count(demands: object, setting: Setting) -> int | None:
    if demands is None:
        return None
    if isinstance(demands, str) and demands != "all":
        raise InputError(f"the demands to try must be all or a count, not '{demands}'")
    total = setting.demand_law().total
    return total if demands == "all" else min(whole_number(demands, "--demands", 1), total)


def _full_demand(requests: Requests, library: Library, users: int) -> Demand:
    if None in (demand := read_demand(requests, library.files, users)):
        raise InputError("a program is not told of idle users; give each user a file")
    return demand


def _percentage(within: object) -> Fraction:
    """A bare 1 could mean 1% or 100%, so only 0 may lack the sign."""
    text = str(within).strip()
    percent = exact_number(text.removesuffix("%").strip())
    if percent is None or percent < 0 or (percent and not text.endswith("%")):
        raise InputError(f"--within takes a percentage from 0% up, such as 1%, not {within!r}")
    return percent / 100


def _seconds(timeout: object) -> float:
    if not (isinstance(timeout, Real) and float(timeout) > 0):
        raise InputError(f"the time-out must be over 0 seconds, not {timeout!r}")
    return float(timeout)


def _free_folder(keep: FilePath) -> Path:
    folder = Path(as_path(keep, "the folder to keep"))
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty; give --keep a new folder")
    check_free(folder / "place", force=False)
    return folder
