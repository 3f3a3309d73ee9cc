"""Run tasks on Dask distributed, which gives a lost worker's tasks to the others."""

import logging
import secrets
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from time import monotonic, sleep
from typing import Any
from weakref import WeakSet

from ..errors import InputError
from .cluster_versions import is_silent, scheduler_mismatch, worker_mismatches
from .designs import Trial
from .executors import RESUME, WorkerPool
from .remote import CALL, code_digest, fault
from .sources import GeneratedLibrary, LibrarySource
from .trials import Task

# How long the scheduler may take over any answer.
ANSWER_SECONDS = 5
# How long a sweep waits for a first worker, or for a lost one to be replaced.
PATIENCE_SECONDS = 30

_RECOUNT_SECONDS = 1
_INSTALL = (
    "install the same coded-caching-emulator for every worker as here, and restart them; "
    f"then {RESUME}"
)
_ALIGN = f"install the same versions everywhere, and {RESUME}"
_NOISY = ("asyncio", "concurrent", "distributed", "tornado")

_log = logging.getLogger(__name__)
# For each sweep under way, the threads that have no part in it; and the threads of ended sweeps.
_onlookers: list[set[threading.Thread]] = []
_silenced: WeakSet[threading.Thread] = WeakSet()


class _ClusterPool(WorkerPool):
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._executor = client.get_executor(pure=False)
        self._sent: dict[LibrarySource, Any] = {}
        self._threads = 1
        self._counted = -float("inf")
        self._empty_since: float | None = None
        self._seen: set[str] = set()
        self._mismatches: dict[str, str] = {}

    def wait_for_a_worker(self) -> None:
        while self.size() and self._empty_since is not None:
            sleep(_RECOUNT_SECONDS / 4)

    def check_workers(self) -> None:
        """Name a worker that lacks this code. One that is slow to say is caught by its tasks."""
        question = CALL, {"arguments": (code_digest(),)}
        with suppress(TimeoutError):
            answers = self._client.run(
                eval, *question, on_error="return", callback_timeout=ANSWER_SECONDS
            )
            for worker, answer in answers.items():
                if isinstance(answer, ImportError):
                    raise InputError(
                        f"the worker at {worker} {fault(answer)}; {_INSTALL}"
                    ) from None

    def check_worker_version(self, lost: str) -> None:
        """Explain the loss of a worker that had another Dask."""
        if lost in self._mismatches:
            raise InputError(f"a worker broke down: {self._mismatches[lost]}; {_ALIGN}") from None

    def submit(self, source: LibrarySource, task: Task) -> Future[list[Trial]]:
        # Unlike plain pickle, this also sends a class that a script or a notebook defines.
        from distributed.protocol.pickle import dumps

        if not isinstance(source, GeneratedLibrary) and source not in self._sent:
            # A real library's description may be long, so it is sent once. As a task's result it
            # outlives any worker, which scattered data would not.
            key = f"library-{secrets.token_hex(8)}"
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[source] = self._client.submit(bytes, dumps(source), key=key)
        library = self._sent[source] if source in self._sent else dumps(source)
        future: Future[list[Trial]] = self._executor.submit(
            eval, CALL, {"arguments": [code_digest(), library, dumps(task)]}
        )
        return future

    def size(self) -> int:
        if monotonic() - self._counted > _RECOUNT_SECONDS:
            self._recount()
        return self._threads

    def _recount(self) -> None:
        if self._client.status != "running":
            raise CancelledError
        threads = self._client.nthreads(callback_timeout=ANSWER_SECONDS)
        if new := threads.keys() - self._seen:
            self._mismatches |= worker_mismatches(self._address, new)
        gone, self._seen, self._counted = self._seen, set(threads), monotonic()
        if threads:
            self._threads, self._empty_since = sum(threads.values()), None
        elif self._empty_since is None:
            for worker in gone:
                self.check_worker_version(worker)
            _log.warning("Waiting up to %g s for a worker at %s.", PATIENCE_SECONDS, self._address)
            self._empty_since = self._counted
        elif self._counted - self._empty_since > PATIENCE_SECONDS:
            raise InputError(
                f"the scheduler has no workers; start some with 'dask worker {self._address} "
                "--host WORKER --nworkers -1 --nthreads 1 --dashboard-address 127.0.0.1:0', "
                f"with the same version of Dask, and {RESUME}"
            )


@contextmanager
def cluster_pool(address: str) -> Iterator[WorkerPool]:
    """The workers of the scheduler at this address. They go on running afterwards."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: pip install 'coded-caching-emulator[cluster]', "
            "or use --jobs on this machine"
        ) from None
    with _quiet(), _connected(address) as client:
        pool = _ClusterPool(client, address)
        try:
            pool.wait_for_a_worker()
            pool.check_workers()
            yield pool
        except ImportError as error:
            pool.check_workers()
            raise InputError(f"a worker {fault(error)}; {_INSTALL}") from None
        except TimeoutError:
            raise InputError(
                f"the scheduler at {address} has not answered for {ANSWER_SECONDS:g} s; once it is "
                f"back, {RESUME}"
            ) from None
        except distributed.KilledWorker as error:
            pool.check_worker_version(error.last_worker.address)
            raise InputError(
                "one task brought down several workers, and their logs say why. If memory ran "
                f"out, lower --max-memory or use larger workers, and {RESUME}"
            ) from None
        except (CancelledError, distributed.comm.CommClosedError):
            _check_scheduler_version(address)
            raise InputError(
                f"lost the scheduler at {address}; once it is back, {RESUME}"
            ) from None


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    import distributed

    if not isinstance(address, str) or not address.strip():
        raise InputError(f"the scheduler's address looks like tcp://HOST:8786, not {address!r}")
    if is_silent(address, ANSWER_SECONDS):
        raise _unreachable(address, TimeoutError())
    # Made in two steps, so that one that fails to connect is closed too. Left to the garbage
    # collector, it would hang for a while and then print a traceback.
    client = distributed.Client.__new__(distributed.Client)
    try:
        _connect(client, address)
        yield client
    finally:
        with suppress(Exception):
            # Tasks that a broken connection leaves would be reported whenever they are collected.
            client.loop.asyncio_loop.set_exception_handler(lambda *_: None)
        with suppress(Exception):
            client.close(timeout=ANSWER_SECONDS)
        client.status = "closed"  # Even if that failed, the collector must not try again.


def _connect(client: Any, address: str) -> None:
    try:
        client.__init__(address, timeout=ANSWER_SECONDS, set_as_default=False)
    except Exception as error:  # Another version of Dask may answer with any error.
        _check_scheduler_version(address)
        raise _unreachable(address, error) from None


def _unreachable(address: str, error: Exception) -> InputError:
    cause = "nothing answers as one" if isinstance(error, OSError) else str(error)
    return InputError(
        f"cannot reach a Dask scheduler at {address}: {cause}. Start 'dask scheduler --host HOST "
        "--dashboard-address 127.0.0.1:8787', and give the address that it prints, such as "
        "tcp://HOST:8786"
    )


def _check_scheduler_version(address: str) -> None:
    if mismatch := scheduler_mismatch(address):
        raise InputError(f"{mismatch}, which do not work together; {_ALIGN}") from None


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask and the libraries under it log a traceback for each failure that we report in words.

    Their threads may outlive a broken connection, so those that start in the block stay silent.
    """
    for name, logger in list(logging.root.manager.loggerDict.items()):
        if isinstance(logger, logging.Logger) and name.partition(".")[0] in _NOISY:
            logger.addFilter(_may_log)
    others = set(threading.enumerate())
    _onlookers.append(others - {threading.current_thread()})
    try:
        yield
    finally:
        _silenced.update(set(threading.enumerate()) - others)
        _onlookers.pop()


def _may_log(_: logging.LogRecord) -> bool:
    thread = threading.current_thread()
    return thread not in _silenced and all(thread in others for others in _onlookers)
