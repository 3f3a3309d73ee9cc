"""The `ccemu` command. It parses and prints; the Python API does the work."""

import io
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import click

from ..common.text import printable
from ..common.version import __version__
from ..errors import DamagedError, InputError, LimitError
from .decode import decode
from .deliver import deliver
from .explain import explain
from .inspect import inspect
from .paper import paper
from .place import place
from .plan import plan
from .plot import plot
from .run import demo, run
from .sweep import sweep
from .verify import verify


@click.group(
    commands=[
        demo,
        plan,
        run,
        verify,
        place,
        deliver,
        decode,
        inspect,
        sweep,
        plot,
        paper,
        explain,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
    invoke_without_command=True,
    subcommand_metavar="COMMAND [ARGS]...",
    epilog="Exit status: 0 done, 1 a check failed or stored data is damaged, "
    "2 bad input or over a limit.",
)
@click.version_option(__version__)
@click.pass_context
def ccemu(context: click.Context) -> None:
    """Coded caching on real bits: place files in K caches, send XOR multicasts, decode.

    \b
    Try:  ccemu demo
          ccemu run ~/Pictures -K 7 -M 2
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: list[str] | None = None) -> NoReturn:
    """Run a command and exit. Every expected error becomes a line or two on stderr."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _stopping_tidily():
            sys.exit(ccemu.main(arguments, prog_name="ccemu", standalone_mode=False) or 0)
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "ccemu"
        _fail(error.format_message(), f"See '{command} --help'.")
    except DamagedError as error:
        _fail(str(error), status=1)
    except LimitError as error:
        _fail(str(error), "To run it as it is, raise --max-memory or --max-seconds.")
    except (InputError, OSError) as error:
        _fail(str(error))
    except MemoryError:
        _fail("this machine ran out of memory", "Use fewer users, smaller files or --threads 1.")
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        sys.exit(130)


@contextmanager
def _stopping_tidily() -> Iterator[None]:
    """Treat `kill` and a closed terminal as Ctrl-C, so that unfinished outputs are removed."""
    stops = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    on_main_thread = threading.current_thread() is threading.main_thread()
    # One that is ignored, as under nohup, stays so.
    taken = [stop for stop in stops if on_main_thread and signal.getsignal(stop) is signal.SIG_DFL]
    for stop in taken:
        signal.signal(stop, signal.default_int_handler)
    try:
        yield
    finally:
        for stop in taken:
            signal.signal(stop, signal.SIG_DFL)


def _fail(cause: str, advice: str | None = None, status: int = 2) -> NoReturn:
    click.echo(f"Error: {printable(cause)}", err=True)
    if advice:
        click.echo(advice, err=True)
    sys.exit(status)
