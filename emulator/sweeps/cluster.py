"""Run tasks on Dask distributed, which gives a lost worker's tasks to the others."""

import ctypes
import logging
import os
import secrets
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from time import monotonic, sleep
from typing import Any

from ..errors import InputError
from .executors import RESUME, Pool
from .sources import Generated, Source
from .trials import Task, Trial, run_task

CONNECT_SECONDS = 5
# How long a sweep waits for a first worker, or for a lost one to be replaced.
PATIENCE_SECONDS = 30

_RECOUNT_SECONDS = 1
# M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, at the values that glibc reaches when left alone.
_MALLOC_OPTIONS = {-1: 64 * 2**20, -3: 32 * 2**20}

_log = logging.getLogger(__name__)


class _Cluster(Pool):
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._executor = client.get_executor(pure=False)
        self._sent: dict[Source, Any] = {}
        self._threads = 1
        self._counted = -float("inf")
        self._empty_since: float | None = None

    def check_installed(self) -> None:
        """Wait for a worker, and ask first: a task that it cannot import would bring it down."""
        while self.size() and self._empty_since is not None:
            sleep(_RECOUNT_SECONDS / 4)
        askers = {"the scheduler": self._client.run_on_scheduler, "a worker": self._client.run}
        for who, ask in askers.items():
            try:
                ask(resolve_name, f"{__name__}:__name__")
            except ImportError as error:
                raise InputError(
                    f"{who} cannot load this package ({error}); install the same version of "
                    "coded-caching-emulator for the scheduler and for every worker"
                ) from None

    def submit(self, source: Source, task: Task) -> Future[list[Trial]]:
        if not isinstance(source, Generated) and source not in self._sent:
            # A real library's description may be long, so it is sent once. As a task's result it
            # outlives any worker, which scattered data would not.
            key = f"library-{secrets.token_hex(8)}"
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[source] = self._client.submit(_itself, source, key=key)
        future: Future[list[Trial]] = self._executor.submit(
            _on_worker, self._sent.get(source, source), task
        )
        return future

    def size(self) -> int:
        if monotonic() - self._counted > _RECOUNT_SECONDS:
            self._recount()
        return self._threads

    def _recount(self) -> None:
        if self._client.status != "running":
            raise CancelledError
        threads, self._counted = sum(self._client.nthreads().values()), monotonic()
        if threads:
            self._threads, self._empty_since = threads, None
        elif self._empty_since is None:
            _log.warning("Waiting up to %g s for a worker at %s.", PATIENCE_SECONDS, self._address)
            self._empty_since = self._counted
        elif self._counted - self._empty_since > PATIENCE_SECONDS:
            raise InputError(
                f"the scheduler has no workers; start some with 'dask worker {self._address}', "
                f"and {RESUME}"
            )


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    """The workers of the scheduler at this address. They go on running afterwards."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: pip install 'coded-caching-emulator[cluster]', "
            "or use --jobs on this machine"
        ) from None
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"the scheduler's address looks like tcp://HOST:8786, not {address!r}")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = "nothing answers as one" if isinstance(error, OSError) else str(error)
        raise InputError(
            f"cannot reach a Dask scheduler at {address}: {cause}. Start 'dask scheduler', and "
            "give the address that it prints, such as tcp://HOST:8786"
        ) from None
    # The client logs a traceback for each failure that is about to be reported in words.
    chatter = logging.getLogger("distributed.client")
    was_disabled, chatter.disabled = chatter.disabled, True
    try:
        pool = _Cluster(client, address)
        pool.check_installed()
        yield pool
    except distributed.KilledWorker:
        raise InputError(
            "one task brought down several workers, perhaps for want of memory; with a lower "
            f"--max-memory or larger workers, {RESUME}"
        ) from None
    except (CancelledError, distributed.comm.CommClosedError):
        raise InputError(f"lost the scheduler at {address}; once it is back, {RESUME}") from None
    finally:
        client.close()
        chatter.disabled = was_disabled


def _on_worker(source: Source, task: Task) -> list[Trial]:
    # Dask's default returns each freed array to the system, and page faults then double the time.
    if sys.platform == "linux" and os.environ.get("MALLOC_TRIM_THRESHOLD_") == "65536":
        for option, value in _MALLOC_OPTIONS.items():
            with suppress(AttributeError):  # Not every C library has it.
                ctypes.CDLL(None).mallopt(option, value)
    return run_task(source, task)


def _itself(source: Source) -> Source:
    return source
