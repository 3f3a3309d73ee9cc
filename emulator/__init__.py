"""A bit-level coded caching emulator. Users and files count from 1.

Four users each cache half of four files, ask for one each, and decode it from one broadcast:

>>> import emulator
>>> library = emulator.Library.random(4, "3KiB")  # A folder's path would do as well.
>>> emulator.run(library, users=4, cache=2, demand=[1, 2, 3, 4])
<Report: 4 of 4 users verified, measured load 0.666667>

The main functions are these. Each has an example in its own `help`, and `print` shows the report
of what it returns.

    plan            works out a placement and its load, without reading any file
    run             delivers one demand on real bits, and checks every user's file
    verify          does so for many demands, or for all
    verify_program  tests your own encoder and decoder, in any language
    sweep           measures the load over ranges of N, K, M or Zipf's exponent
    plot            draws sweeps, with their bounds and with curves of your own
    explain         shows every step of a small case, for teaching

To test a scheme of your own, write a subclass of `LinearScheme`, and give it as `scheme`.
The names in `__all__` are the public interface. The modules below them may change.
"""

# Not even `typing` is imported: until `cli.main` runs, Ctrl-C would give a traceback.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from .common.version import __version__ as __version__
    from .common.work.limits import Limits
    from .emulation.checking.failure import Failure
    from .emulation.jobs.plan import plan
    from .emulation.jobs.run import check, place, run
    from .emulation.jobs.verify import verify
    from .emulation.parties.broadcast import Broadcast
    from .emulation.parties.cache import Cache
    from .emulation.parties.placement import Placement
    from .emulation.parties.server_and_user import Server, User
    from .emulation.reports.plan_report import Plan
    from .emulation.reports.run_report import Report
    from .emulation.reports.verify_report import Verification
    from .errors import DamagedError, InputError, LimitError, SchemeError
    from .library.library import File, Library
    from .programs import ProgramFailure, ProgramVerification, verify_program
    from .schemes.linear import Key, LinearScheme, Note, W
    from .schemes.listing import ListedScheme, list_schemes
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
    from .theory.field import GF
    from .theory.network import Network

__all__ = [
    "GF",
    "Broadcast",
    "BroadcastFile",
    "Cache",
    "CacheFile",
    "DamagedError",
    "DecodedFile",
    "Failure",
    "File",
    "InputError",
    "Key",
    "Library",
    "LimitError",
    "Limits",
    "LinearScheme",
    "ListedScheme",
    "Network",
    "Note",
    "Paper",
    "Placement",
    "PlacementFile",
    "Plan",
    "ProgramFailure",
    "ProgramVerification",
    "Report",
    "SchemeError",
    "Server",
    "Sweep",
    "SweepRow",
    "Trace",
    "User",
    "Verification",
    "W",
    "check",
    "decode_file",
    "explain",
    "inspect_file",
    "list_schemes",
    "paper",
    "place",
    "plan",
    "plot",
    "run",
    "serve",
    "sweep",
    "verify",
    "verify_program",
    "write_broadcast",
    "write_caches",
]

# Each name is imported on first use, so that `ccemu --help` and `plan` start without NumPy.
_HOMES = {
    "common.work.limits": ("Limits",),
    "common.version": ("__version__",),
    "emulation.parties.broadcast": ("Broadcast",),
    "emulation.parties.cache": ("Cache",),
    "emulation.checking.failure": ("Failure",),
    "emulation.parties.server_and_user": ("Server", "User"),
    "emulation.parties.placement": ("Placement",),
    "emulation.reports.plan_report": ("Plan",),
    "emulation.jobs.plan": ("plan",),
    "emulation.reports.run_report": ("Report",),
    "emulation.jobs.run": ("check", "place", "run"),
    "emulation.reports.verify_report": ("Verification",),
    "emulation.jobs.verify": ("verify",),
    "errors": ("DamagedError", "InputError", "LimitError", "SchemeError"),
    "library.library": ("File", "Library"),
    "programs": ("ProgramFailure", "ProgramVerification", "verify_program"),
    "schemes.linear": ("Key", "LinearScheme", "Note", "W"),
    "schemes.listing": ("ListedScheme", "list_schemes"),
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
    "theory.field": ("GF",),
    "theory.network": ("Network",),
}

if not TYPE_CHECKING:  # A type checker that saw this would let misspelt names pass.

    def __getattr__(name: str) -> object:
        from importlib import import_module

        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f".{home}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
