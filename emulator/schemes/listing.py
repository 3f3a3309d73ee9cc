"""`list_schemes`: all that `--scheme` knows by name."""

from dataclasses import dataclass

from .linear.loading.own import first_line, installed
from .registry import KINDS


@dataclass(frozen=True)
class ListedScheme:
    """A scheme that can be named.

    Attributes:
        name: What to give as `scheme`.
        summary: A line on it.
        source: `built-in`, or the `module:Name` that an installed package offers.
    """

    name: str
    summary: str
    source: str


def list_schemes(*, load: bool = False) -> list[ListedScheme]:
    """The built-in schemes, and then those in the entry point group `ccemu.schemes`.

    Args:
        load: Whether to import the installed ones, for the first lines of their docstrings.

    >>> import emulator
    >>> [scheme.name for scheme in emulator.list_schemes()][:2]
    ['mccs', 'ccs']
    """
    schemes = [ListedScheme(kind.name, kind.summary, "built-in") for kind in KINDS.values()]
    for name, point in installed().items():
        if name not in KINDS:
            package = f"from the package {point.dist.name if point.dist else point.module}"
            schemes.append(ListedScheme(name, (load and first_line(point)) or package, point.value))
    return schemes
