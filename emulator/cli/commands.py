"""The commands as one program, and the exit status for each kind of error."""

import sys
from collections import Counter
from collections.abc import Iterator

import click

from ..common.files.guard import guarded
from ..common.version import __version__
from ..common.words.text import printable
from ..errors import (
    AmbiguousError,
    DamagedError,
    InputError,
    LimitError,
    SchemeError,
    TooLargeError,
    is_closed_pipe,
    is_command_line,
)
from .decode import decode
from .deliver import deliver
from .explain import explain
from .inspect import inspect
from .paper import paper
from .place import place
from .plan import plan
from .plot import plot
from .process import drop_unwritten, typed_words
from .retyping import retyped
from .run import demo, run
from .schemes import schemes
from .sweep import sweep
from .verify import verify
from .verify_program import verify_program


class _Commands(click.Group):
    """Refuses a second value for an option that takes one, where click would keep the last."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command:
            # Any other slip is left for the real parse to report.
            trial = click.Context(command, ctx, name, resilient_parsing=True)
            _, _, given = command.make_parser(trial).parse_args(list(words))
            for it, count in Counter(given).items():
                if count > 1 and isinstance(it, click.Option) and not (it.multiple or it.is_flag):
                    raise click.UsageError(
                        f"{' / '.join(it.opts)} takes one value, and is given {count} times.", trial
                    )
        return name, command, words


@click.group(
    cls=_Commands,
    commands=[
        demo,
        plan,
        run,
        verify,
        verify_program,
        place,
        deliver,
        decode,
        inspect,
        sweep,
        plot,
        paper,
        explain,
        schemes,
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


def status_of(arguments: list[str] | None) -> int:
    """Run a command, by default the process's own."""
    token = is_command_line.set(True)
    try:
        return _status(typed_words() if arguments is None else arguments)
    finally:
        is_command_line.reset(token)


def _status(words: list[str]) -> int:
    try:
        with guarded(sys.stdout, sys.stderr):
            return ccemu.main(words, prog_name="ccemu", standalone_mode=False) or 0
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "ccemu"
        return _failed(error.format_message(), f"See '{command} --help'.")
    except DamagedError as error:
        return _failed(str(error), status=1)
    except SchemeError as error:
        return _failed(error.args[0], "\n".join(map(printable, error.args[1:])))
    except LimitError as error:
        return _failed(error.cause, "\n".join(_advice(error, words)))
    except AmbiguousError as error:
        return _failed(error.args[0], "\n".join(_readings(error, words)))
    except (InputError, OSError) as error:
        drop_unwritten()
        # Elsewhere, click itself exits without a word when the reader has left.
        return 2 if sys.platform == "win32" and is_closed_pipe(error) else _failed(str(error))
    except MemoryError:
        advice = "Use fewer users, smaller files or --threads 1."
        return _failed("this machine ran out of memory", advice)
    except SystemExit as stop:
        # Click and rich exit when the reader has left, but with the status of a failed check.
        if stop.code == 1:
            return 2
        raise
    except click.Abort:
        raise KeyboardInterrupt from None


def _typed(words: list[str]) -> click.Context:
    name = next(word for word in words if word in ccemu.commands)
    return ccemu.commands[name].make_context(name, words[words.index(name) + 1 :])


def _readings(refused: AmbiguousError, words: list[str]) -> Iterator[str]:
    """Each way to read a file, with the whole command for it."""
    typed = _typed(words)
    for description, changes in refused.readings:
        yield printable(description[0].upper() + description[1:]) + (":" if changes else ".")
        if changes:
            yield f"  {retyped(typed, typed.command, changes)}"


def _advice(refused: LimitError, words: list[str]) -> Iterator[str]:
    """The lines that follow a refusal: a whole command for each way forward."""
    typed = _typed(words)
    # The sample library of `demo` has no name that another command would take.
    ways = [way for way in refused.ways if not (way.command and typed.command is demo)]
    if ways:
        yield "This would fit:" if len(ways) == 1 else "Each of these would fit:"
    for way in ways:
        command = ccemu.commands[way.command] if way.command else typed.command
        yield f"  {retyped(typed, command, way.changes)}"
    if not (isinstance(refused, TooLargeError) or any("limits" in way.changes for way in ways)):
        yield "To run it as it is, raise --max-memory or --max-seconds."


def _failed(cause: str, advice: str | None = None, status: int = 2) -> int:
    click.echo(f"Error: {printable(cause)}", err=True)
    if advice:
        click.echo(advice, err=True)
    return status
