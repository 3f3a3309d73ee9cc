"""A claim of secrecy, decided on every demand."""

from pathlib import Path
from time import process_time

from emulator import Library, verify

from .sections import Rows

_SECURE = Path(__file__).parents[1] / "examples" / "secure.py"
_MOST_SECONDS = 30


def secrecy() -> Rows:
    """examples/secure.py, N = 6, K = 5, 1,000-byte files: all 7,776 demands on bits and by rank."""
    yield "M", "CPU time"
    for cache in (2, 3):
        start = process_time()
        result = verify(Library.random(6, 1000), 5, cache, scheme=_SECURE, demands="all")
        seconds = process_time() - start
        if not (result and result.all_demands and result.leaks == {"listener": 0}):
            raise RuntimeError("the scheme was not found to be secure")
        yield str(cache), f"{seconds:.1f} s"
        if seconds > _MOST_SECONDS:
            raise RuntimeError(f"it took over {_MOST_SECONDS} s")
