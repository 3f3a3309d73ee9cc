"""A scheme that is not built in, from whatever a person gives as `--scheme`."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from ...common.labels import labelled_digest
from ...common.textfile import read_text
from ..kind import Kind, Option, Setting
from .building import build
from .faults import authors_code
from .fingerprint import fingerprint
from .kinds import OPTIONS, OWN_PREFIX, layout_class, resumed
from .loading import checked_class, from_file, from_module
from .notation import LinearScheme
from .scheme import Linear
from .written import Written

GROUP = "ccemu.schemes"

_MOST_JSON_BYTES = 2**27
_LONGEST_OPTIONS = 40


def installed() -> dict[str, EntryPoint]:
    """The schemes that packages offer. None is imported."""
    return {point.name: point for point in sorted(entry_points(group=GROUP))}


def own_kind(given: object) -> Kind | None:
    """Load a class, a file or an entry point. None if the text has none of their forms."""
    if not isinstance(given, str | os.PathLike):
        code = checked_class(given, f"the scheme {given!r}")
        return _of_class(code.__name__, code)
    text = os.path.expanduser(os.fspath(given))
    if text.lower().endswith(".json"):
        return _of_json(text)
    path, _, name = (text, "", "") if text.lower().endswith(".py") else text.rpartition(":")
    if path.lower().endswith(".py"):
        code = from_file(path, name)
    elif all(part.isidentifier() for part in path.split(".")):
        code = from_module(path, name)
    elif point := installed().get(text):
        with authors_code(f"loading {point.value}"):
            return _of_class(text, checked_class(point.load(), point.value))
    else:
        return None
    return _of_class(code.__name__, code)


def _of_class(name: str, code: type[LinearScheme]) -> Kind:
    def build_class(setting: Setting) -> Linear:
        return build(code, setting, setting.options.get(OPTIONS, {}), _stored(name))

    def label(options: Mapping[Option, Any]) -> str:
        given = options.get(OPTIONS, {})
        digest, words = labelled_digest("code", fingerprint(code, given)), OPTIONS.label(given)
        return f"{digest} {words}" if 0 < len(words) <= _LONGEST_OPTIONS else digest

    return _kind(name, build_class, label, (OPTIONS,))


def _of_json(path: str) -> Kind:
    name, text = os.path.basename(path), read_text(path, "the scheme", _MOST_JSON_BYTES)
    build_written = partial(Written(name, text).scheme, stored_name=_stored(name))
    label = labelled_digest("code", "".join(text.split()).encode())
    return _kind(name, build_written, lambda _: label, (), sets_shape=True)


def _kind(
    name: str,
    build: Callable[[Setting], Linear],
    label: Callable[[Mapping[Option, Any]], str],
    options: tuple[Option, ...],
    sets_shape: bool = False,
) -> Kind:
    return Kind(
        name=name,
        title=name,
        summary="",
        build=build,
        layout=layout_class,
        options=options,
        resume=partial(resumed, name, build, lambda budgets: {}),
        label=label,
        sets_shape=sets_shape,
    )


def _stored(name: str) -> str:
    return OWN_PREFIX + name.encode("ascii", "backslashreplace").decode()
