"""How the package reaches the workings of an exported object, which stay out of its interface."""

from typing import Generic, TypeVar

_Inner = TypeVar("_Inner", covariant=True)


class Facade(Generic[_Inner]):
    """An exported object whose workings are an object that is not exported."""

    _inner: _Inner


def inner(facade: Facade[_Inner]) -> _Inner:
    """The workings behind an exported object."""
    return facade._inner  # noqa: SLF001
