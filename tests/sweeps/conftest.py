import signal
import subprocess
import sys
import time

import pytest


@pytest.fixture
def until():
    """Wait for a condition, as long as a busy machine may need."""

    def wait(condition):
        deadline = time.monotonic() + 120
        while not (result := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)
        return result

    return wait


@pytest.fixture
def start(tmp_path):
    """Start Python with these arguments. The process ends with the test."""
    started = []

    def call(*words, **options):
        started.append(
            subprocess.Popen([sys.executable, *map(str, words)], cwd=tmp_path, **options)
        )
        return started[-1]

    # A background job ignores Ctrl-C, and so would its children. A handler is not inherited.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield call
    signal.signal(signal.SIGINT, before)
    for process in started:
        with process:
            process.kill()
