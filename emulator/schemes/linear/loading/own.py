"""Load a scheme that is not built in, from whatever a person gives as `--scheme`.

That may be a class, a Python file, a module, a JSON file, or the name of an *entry point* by which
an installed package offers a class. Each becomes a `SchemeKind`, as a built-in scheme has.
"""

import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any

from ....common.files.textfile import read_text
from ....common.words.text import labelled_digest, printable
from ...kind import SchemeKind, Setting
from ...options import ANTENNAS, Option
from ..author.faults import authors_code
from ..from_class import build
from ..notation import LinearScheme
from ..placement import own_name
from ..registration import OPTIONS, resumed, stored_form
from ..scheme import XorScheme
from .fingerprint import fingerprint
from .importing import checked_class, from_file, from_module
from .json_scheme import JsonScheme

if TYPE_CHECKING:
    from ..author.randomness import GlobalStates

# The group of entry points in which packages offer their schemes.
GROUP = "ccemu.schemes"

_MOST_JSON_BYTES = 2**27
# Options that match this are spelt out in a results file, and so in a plot's legend.
_SHORT_AND_PLAIN = re.compile(r"[\w.=/ -]{0,39}\w", re.ASCII)


def installed() -> dict[str, EntryPoint]:
    """The schemes that packages offer. None is imported."""
    return {point.name: point for point in sorted(entry_points(group=GROUP), key=lambda p: p.name)}


def own_kind(given: object) -> SchemeKind | None:
    """Load the scheme that is given, or return None if it is a name that no package offers."""
    if not isinstance(given, str | os.PathLike):
        code = checked_class(given, f"the scheme {given!r}")
        return _of_class(code.__name__, code)
    text = os.path.expanduser(os.fspath(given))
    if text.lower().endswith(".json"):
        return _of_json(text)
    if text.lower().endswith(".py"):
        source, class_name = text, ""
    else:
        source, _, class_name = text.rpartition(":")  # With no colon, the source is empty.
    from ..author.randomness import GlobalStates, Randomness  # It loads NumPy.

    # Loading runs the author's code, and whatever that draws must be the same every time.
    randomness = Randomness(seed=0)
    with randomness.seeded("loading"):
        if source.lower().endswith(".py"):
            before = randomness.position()
            code = from_file(source, class_name)
            left_by_file = None if randomness.position() == before else GlobalStates.now()
            return _of_class(code.__name__, code, left_by_file)
        if all(part.isidentifier() for part in source.split(".")):
            code = from_module(source, class_name)
            return _of_class(code.__name__, code)
        point = installed().get(text)
        return _of_class(text, _loaded(point)) if point else None


def first_line(point: EntryPoint) -> str:
    """Import an installed scheme, and return the first line of its docstring."""
    return (_loaded(point).__doc__ or "").strip().partition("\n")[0]


def _loaded(point: EntryPoint) -> type[LinearScheme]:
    """Import the class that an entry point names."""
    with authors_code(f"loading {point.value}"):
        return checked_class(point.load(), point.value)


def _of_class(
    name: str, code: type[LinearScheme], left_by_file: "GlobalStates | None" = None
) -> SchemeKind:
    """Make the kind of scheme that this class describes.

    If its file seeded the global random generators or drew from them, `left_by_file` is their state
    after that. Under the default seed, the class goes on from there.
    """

    def build_class(setting: Setting) -> XorScheme:
        options = setting.options.get(OPTIONS, {})
        return build(code, setting, options, own_name(name), left_by_file)

    def label(options: Mapping[Option, Any]) -> str:
        """A digest of the code and its options, by which a results file knows the scheme."""
        given = options.get(OPTIONS, {})
        digest = labelled_digest("code", fingerprint(code, given))
        words = OPTIONS.label(given)
        text = f"{digest} {words.lower()}" if _SHORT_AND_PLAIN.fullmatch(words) else digest
        # With a colon, this cannot be taken for an option of the class's own.
        return f"{text} antennas:{options[ANTENNAS]}" if ANTENNAS in options else text

    return _kind(name, build_class, label, (OPTIONS, ANTENNAS))


def _of_json(path: str) -> SchemeKind:
    """Make the kind of scheme that a JSON file describes. Its digest ignores white space."""
    name = printable(os.path.basename(path))
    text = read_text(path, "the scheme", _MOST_JSON_BYTES)
    build_written = partial(JsonScheme(name, text).scheme, stored_name=own_name(name))
    label = labelled_digest("code", "".join(text.split()).encode())
    return _kind(name, build_written, lambda _: label, options=(), sets_shape=True)


def _kind(
    name: str,
    build: Callable[[Setting], XorScheme],
    label: Callable[[Mapping[Option, Any]], str],
    options: tuple[Option, ...],
    sets_shape: bool = False,
) -> SchemeKind:
    """Fill in what all such kinds share. `sets_shape` says that the scheme sets K and M itself."""
    return SchemeKind(
        name=name,
        title=name,
        summary="",
        build=build,
        stored_form=stored_form,
        options=options,
        resume=partial(resumed, build, _stored_options),
        label=label,
        sets_shape=sets_shape,
        finds_cache=True,
    )


def _stored_options(budgets: object) -> dict[Option, Any]:
    """Only a placement for one antenna can be stored. `deliver` is given `--option` again."""
    return {ANTENNAS: 1}
