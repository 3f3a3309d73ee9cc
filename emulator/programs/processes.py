"""Start a program many times, side by side, and leave none of its processes behind."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from threading import TIMEOUT_MAX, Event, Lock, Thread, Timer
from typing import IO, NamedTuple, TypeVar

import psutil

from ..common.words.text import printable
from ..errors import InputError

_Item = TypeVar("_Item")

_STDERR_BYTES = 1000
_STDERR_LINES = 8
# A process that has made itself a daemon may hold stderr open for ever.
_STDERR_WAIT_SECONDS = 0.2

# A call that sees its process end must wait until whoever ended it has ended the children too.
_ending = Lock()


class Ending(NamedTuple):
    """How one call ended."""

    exit_status: int | None
    """It is None after a time-out, and minus the signal's number if a signal ended the call."""
    stderr: str
    """The last lines, with all that a terminal would act on escaped."""


class Caller:
    """Calls one program. After a time-out it begins no more tasks, as each might hang too."""

    def __init__(self, words: Sequence[str], timeout_seconds: float, threads: int) -> None:
        self._words, self._threads = words, threads
        self._timeout_seconds = min(timeout_seconds, TIMEOUT_MAX)
        self._running: set[subprocess.Popen[bytes]] = set()
        self._has_hung = self._is_interrupted = False

    def side_by_side(self, task: Callable[[_Item], None], items: Iterable[_Item]) -> None:
        """Do the task for each item. An item is drawn only when a thread is free for it.

        No task runs in the main thread, so Ctrl-C never comes between a start and its record.
        """
        pending, lock = iter(items), Lock()

        def work() -> None:
            while not (self._has_hung or self._is_interrupted):
                with lock:
                    if (item := next(pending, None)) is None:
                        return
                task(item)

        with ThreadPoolExecutor(self._threads) as pool:
            try:
                for worker in as_completed([pool.submit(work) for _ in range(self._threads)]):
                    worker.result()
            except BaseException:
                self._is_interrupted = True
                for process in self._running.copy():
                    # In a thread, a second Ctrl-C cannot stop this halfway.
                    Thread(target=_end_family, args=(process,)).start()
                raise

    def call(self, *arguments: str) -> Ending:
        """Run the program to its end, or to the time-out."""
        process, timed_out, tail = self._start(arguments), Event(), bytearray()
        self._running.add(process)
        if self._is_interrupted:
            _end_family(process)

        def time_out() -> None:
            self._has_hung = True
            timed_out.set()
            _end_family(process)

        # A wait with a time-out of its own would poll, and so add up to 50 ms to a call.
        timer = Timer(self._timeout_seconds, time_out)
        reader = Thread(target=_keep_tail, args=(process.stderr, tail), daemon=True)
        reader.start()
        timer.start()
        exit_status = process.wait()
        timer.cancel()
        timer.join()
        self._running.remove(process)
        _end_family(process)
        reader.join(_STDERR_WAIT_SECONDS)
        return Ending(None if timed_out.is_set() else exit_status, _last_lines(bytes(tail)))

    def _start(self, arguments: Sequence[str]) -> subprocess.Popen[bytes]:
        try:
            return subprocess.Popen(
                [*self._words, *arguments],
                bufsize=0,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            name = self._words[0]
            is_here = os.path.isfile(name) and not os.path.dirname(name)
            hint = f"; the file in this folder is ./{name}" if is_here else ""
            raise InputError(f"cannot start the program {name}: {error.strerror}{hint}") from None


def _keep_tail(stream: IO[bytes], tail: bytearray) -> None:
    with stream:
        while block := stream.read(2**16):
            tail[:] = (tail + block)[-_STDERR_BYTES:]


def _last_lines(tail: bytes) -> str:
    lines = (line.decode(errors="backslashreplace") for line in tail.rstrip().splitlines())
    return "\n".join([printable(line.expandtabs()) for line in lines][-_STDERR_LINES:])


def _end_family(process: subprocess.Popen[bytes]) -> None:
    """End all processes in the session of this one, and those descendants that have left it."""
    family: set[psutil.Process] = set()
    with _ending:
        for pid in psutil.pids():
            with suppress(OSError, psutil.Error):
                is_member = _session_of(pid) == process.pid
                if is_member and (member := psutil.Process(pid)) not in family:
                    member.suspend()  # It can then start no child that the search would miss.
                    family.add(member)
                    family.update(member.children(recursive=True))
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        for member in family:
            with suppress(psutil.Error):
                member.kill()


def _session_of(pid: int) -> int:
    """The process that began its session. Windows has no such sessions, so each is its own."""
    if sys.platform == "win32":
        return pid
    return os.getsid(pid)
