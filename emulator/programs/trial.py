"""The calls of one test, in the order that makes a pass mean something.

1. The program places, and then delivers each demand. Its caches and broadcasts go into a vault.
2. It does all that again, with the same settings and in the same folders, on decoy files.
3. Only then does it decode. Whatever it has kept on the side now comes from the decoys.
"""

import signal
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from math import ceil, inf
from pathlib import Path
from threading import Lock
from time import monotonic
from typing import NamedTuple

from ..common.facade import inner
from ..common.files.output import scratch_file, scratch_folder
from ..common.files.staging import staging
from ..common.files.stores import BLOCK_BYTES, Contents
from ..common.seeds import Purpose, Stream
from ..common.words.text import count_text, seconds_text
from ..common.work import progress
from ..library.generated import RandomFile
from ..library.library import Library
from ..theory.activity import Demand, as_indices
from . import folders
from .folders import CallError, Vault
from .job import ProgramJob
from .processes import Caller
from .report import ProgramFailure, failure_order

# Where the number of demands is left out, the calls take about so long in all.
DEFAULT_SECONDS = 60


class _Call(NamedTuple):
    step: str
    demand: Demand = ()
    number: int = 0
    """The demand's place among those tried. With the step and the user, it names the folder."""
    user: int = 0
    on_decoys: bool = False


class ProgramTrial:
    """Makes the calls, and gathers what they show."""

    def __init__(self, job: ProgramJob, library: Library, scratch: Path, vault: Vault) -> None:
        self.failures: list[ProgramFailure] = []
        self.cache_bytes: tuple[int, ...] | None = None
        self.broadcasts: dict[Demand, range] = {}
        self.failed_folder = scratch / "failed"
        """With `keep`, it is the folder of the failure that the report gives first."""
        self._job, self._scratch, self._vault = job, scratch, vault
        self._caller = Caller(job.words, job.timeout_seconds, job.threads)
        self._lock = Lock()
        self._caches: list[range] = []
        self._deliveries: list[_Call] = []
        self._right_users: Counter[Demand] = Counter()
        self._first_failure: ProgramFailure | None = None
        self._quickest_seconds = inf
        sizes = inner(library).sizes_bytes
        # Both seeds fit an `int` in C.
        own_seed, decoy_seed = Stream(job.setting.seed, Purpose.PROGRAM).below(2**31, 2)
        self._files = _held([inner(library).source(index) for index in range(len(sizes))])
        self._decoys = _held([RandomFile(decoy_seed, size, n) for n, size in enumerate(sizes)])
        self._setting = {
            "files": len(sizes),
            "users": job.users,
            "cache_budget_bytes": job.cache_budget_bytes,
            "sizes_bytes": list(sizes),
            "seed": own_seed,
        }

    @property
    def tried(self) -> set[Demand]:
        """The demands that every user has decoded, or for which a call has failed."""
        decoded = (one for one, count in self._right_users.items() if count == self._job.users)
        return set(filter(None, [*decoded, *(failure.demand for failure in self.failures)]))

    def run(self) -> None:
        job, start = self._job, monotonic()
        seconds = inf if job.demand_count else min(DEFAULT_SECONDS, job.setting.limits.seconds)
        if not self._placed(on_decoys=False):
            return
        # A decoding is taken to be as slow as a delivery, since none may be tried yet.
        self._deliver_for((seconds - 2 * (monotonic() - start)) / job.calls_a_demand)
        if not (self._deliveries and self._placed(on_decoys=True)):
            return
        deliveries = sorted(self._deliveries, key=lambda call: call.number)
        again = (call._replace(on_decoys=True) for call in deliveries)
        self._make_all("delivering decoys", again, len(deliveries))
        folders.remove(self._scratch / "server")
        decodings = (
            call._replace(step="decode", user=user)
            for call in _until(start + seconds, deliveries)
            for user in range(1, job.users + 1)
        )
        self._make_all("decoding", decodings, len(deliveries) * job.users)

    def _placed(self, on_decoys: bool) -> bool:
        """Have the program place, and return whether that went well."""
        folders.remove(self._scratch / "server")
        failures_before = len(self.failures)
        self._make_all("placing", [_Call("place", on_decoys=on_decoys)], 1)
        return len(self.failures) == failures_before

    def _deliver_for(self, seconds: float) -> None:
        """Deliver the demands, or as many as there is time for. The first is timed alone."""
        job, deadline = self._job, monotonic() + seconds
        numbered = (_Call("deliver", demand, n) for n, demand in enumerate(job.demands()))
        calls = _until(deadline, numbered)
        self._make_all("delivering", islice(calls, 1), 1)
        if job.demand_count and not self.failures:
            job.admit(self._quickest_seconds)
        expected = job.demand_count or ceil(seconds * job.threads / self._quickest_seconds)
        self._make_all("delivering", calls, max(min(expected, job.demand_total) - 1, 0))

    def _make_all(self, label: str, calls: Iterable[_Call], count: int) -> None:
        with progress.bar(label, count, "call") as advance:

            def counted(call: _Call) -> None:
                self._make(call)
                advance(1)

            self._caller.side_by_side(counted, calls)

    def _make(self, call: _Call) -> None:
        """Make one call in a new folder. Unless all goes well, note a failure."""
        folder = self._scratch / f"{call.step}-{call.number}-{call.user}"
        exit_status, stderr = None, ""
        try:
            self._write_inputs(call, folder)
            start = monotonic()
            exit_status, stderr = self._caller.call(call.step, str(folder))
            self._quickest_seconds = min(self._quickest_seconds, monotonic() - start)
            if exit_status != 0:
                raise CallError(_bad_ending(exit_status, self._job.timeout_seconds))
            self._take_outputs(call, folder)
        except CallError as error:
            failure = ProgramFailure(
                step=call.step,
                cause=f"{error}, on the decoy files" if call.on_decoys else str(error),
                demand=call.demand or None,
                user=call.user or error.user,
                first_wrong_byte=error.first_wrong_byte,
                exit_status=exit_status,
                stderr=stderr,
            )
            self._note(failure, folder)
        finally:
            folders.remove(folder)

    def _write_inputs(self, call: _Call, folder: Path) -> None:
        folder.mkdir()
        added = {"demand": call.demand, "user": call.user}
        folders.write_setting(folder, self._setting | {k: v for k, v in added.items() if v})
        if call.step == "decode":
            cache, broadcast = self._caches[call.user - 1], self.broadcasts[call.demand]
            folders.write_file(folder / "cache", self._vault.blocks(cache))
            folders.write_file(folder / "broadcast", self._vault.blocks(broadcast))
            return
        folders.write_library(folder, self._decoys if call.on_decoys else self._files)
        if call.step == "deliver":
            folders.copy_server(self._scratch, folder)
        else:
            (folder / "caches").mkdir()
            (folder / "server").mkdir()

    def _take_outputs(self, call: _Call, folder: Path) -> None:
        if call.step == "place":
            folders.copy_server(folder, self._scratch)
        if call.on_decoys:
            return  # These are not measured, as a program may rightly compress real files.
        if call.step == "place":
            self._take_caches(folder)
        elif call.step == "deliver":
            self._take_broadcast(call, folder)
        else:
            folders.check_decoded(folder, self._files[as_indices(call.demand)[call.user - 1]])
            with self._lock:
                self._right_users[call.demand] += 1

    def _take_caches(self, folder: Path) -> None:
        job, users = self._job, range(1, self._job.users + 1)
        self.cache_bytes = tuple(folders.output_size(folder, f"caches/{k}", k) for k in users)
        for user, size_bytes in enumerate(self.cache_bytes, start=1):
            if size_bytes > job.cache_budget_bytes + job.slack_bytes:
                slack = f" and the slack of {job.slack_bytes:,}" if job.slack_bytes else ""
                raise CallError(
                    f"the cache holds {count_text(size_bytes, 'byte')}, which is over its budget "
                    f"of {job.cache_budget_bytes:,}{slack}",
                    user,
                )
        self._caches = [self._vault.put(folder / "caches" / str(user)) for user in users]

    def _take_broadcast(self, call: _Call, folder: Path) -> None:
        size_bytes, most = folders.output_size(folder, "broadcast"), self._job.most_output_bytes
        if size_bytes > most:
            raise CallError(f"the broadcast has {size_bytes:,} bytes, and we take at most {most:,}")
        self.broadcasts[call.demand] = self._vault.put(folder / "broadcast")
        self._deliveries.append(call)

    def _note(self, failure: ProgramFailure, folder: Path) -> None:
        with self._lock:
            self.failures.append(failure)
            self._first_failure = min(self._first_failure or failure, failure, key=failure_order)
            if self._job.keep and self._first_failure is failure:
                folders.remove(self.failed_folder)
                if folders.is_real_folder(folder):
                    folder.rename(self.failed_folder)


@contextmanager
def program_trial(job: ProgramJob, library: Library) -> Iterator[ProgramTrial]:
    """Yield a trial whose scratch folder and vault last as long as the block."""
    with scratch_file() as stream, staging(scratch_folder()) as scratch:
        try:
            yield ProgramTrial(job, library, scratch, Vault(stream))
        finally:
            folders.remove(scratch)


def _held(files: list[Contents]) -> list[Contents]:
    """Read a small library just once, as every delivery needs a copy of it."""
    return [file[:] for file in files] if sum(map(len, files)) <= BLOCK_BYTES else files


def _until(deadline: float, calls: Iterable[_Call]) -> Iterator[_Call]:
    """The first call, and further ones while there is time."""
    for call in calls:
        yield call
        if monotonic() > deadline:
            return


def _bad_ending(exit_status: int | None, timeout_seconds: float) -> str:
    if exit_status is None:
        return f"the program timed out after {seconds_text(timeout_seconds)}"
    if exit_status < 0:
        return f"the program was ended by signal {-exit_status} ({signal.strsignal(-exit_status)})"
    return f"the program ended with exit status {exit_status}"
