"""A bit-level coded caching emulator. Users and files count from 1.

>>> import emulator
>>> emulator.run(emulator.Library.random(4, "3KiB"), users=4, cache=2, demand=[1, 2, 3, 4])
<Report: 4 of 4 users verified, measured load 0.666667>

The names in `__all__` are the public interface. The modules below them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .common.limits import Limits
    from .emulation.placement import Placement
    from .emulation.planning import Plan, plan
    from .emulation.report import Failure, Report
    from .emulation.running import check, place, run
    from .emulation.verification import Verification, verify
    from .engine.broadcast import Broadcast
    from .engine.cache import Cache
    from .engine.receiver import User
    from .engine.sender import Server
    from .errors import DamagedError, InputError, LimitError
    from .library import File, Library
    from .storage import (
        BroadcastFile,
        CacheFile,
        DecodedFile,
        PlacementFile,
        decode_file,
        inspect_file,
        write_broadcast,
        write_caches,
    )
    from .sweeps import Paper, Sweep, SweepRow, paper, plot, sweep
    from .teaching import Trace, explain, serve

__version__ = "0.1.0"

__all__ = [
    "Broadcast",
    "BroadcastFile",
    "Cache",
    "CacheFile",
    "DamagedError",
    "DecodedFile",
    "Failure",
    "File",
    "InputError",
    "Library",
    "LimitError",
    "Limits",
    "Paper",
    "Placement",
    "PlacementFile",
    "Plan",
    "Report",
    "Server",
    "Sweep",
    "SweepRow",
    "Trace",
    "User",
    "Verification",
    "check",
    "decode_file",
    "explain",
    "inspect_file",
    "paper",
    "place",
    "plan",
    "plot",
    "run",
    "serve",
    "sweep",
    "verify",
    "write_broadcast",
    "write_caches",
]

# Each name is imported on first use, so that `ccemu --help` and `plan` start without NumPy.
_HOMES = {
    "emulation.report": ("Failure", "Report"),
    "emulation.running": ("check", "place", "run"),
    "emulation.verification": ("Verification", "verify"),
    "engine.broadcast": ("Broadcast",),
    "engine.cache": ("Cache",),
    "engine.sender": ("Server",),
    "engine.receiver": ("User",),
    "errors": ("DamagedError", "InputError", "LimitError"),
    "library": ("File", "Library"),
    "common.limits": ("Limits",),
    "emulation.placement": ("Placement",),
    "emulation.planning": ("Plan", "plan"),
    "storage": (
        "BroadcastFile",
        "CacheFile",
        "DecodedFile",
        "PlacementFile",
        "decode_file",
        "inspect_file",
        "write_broadcast",
        "write_caches",
    ),
    "sweeps": ("Paper", "Sweep", "SweepRow", "paper", "plot", "sweep"),
    "teaching": ("Trace", "explain", "serve"),
}

if not TYPE_CHECKING:  # A type checker that saw this would let misspelt names pass.

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f".{home}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
