"""Offer a `LinearScheme` as a `SchemeKind`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from ...errors import InputError
from ...library.catalogue import Catalogue
from ..kind import SchemeKind, Setting
from ..options import Option
from .notation import LinearScheme
from .placement import OWN_PREFIX, Deliver, LinearPlacement, seed_in

if TYPE_CHECKING:
    from ..layout import SchemeLayout
    from ..stored_form import StoredForm
    from .scheme import XorScheme

# Gives a built-in scheme's options back, from the budgets of the caches that it once filled.
Recall: TypeAlias = Callable[[Sequence[Fraction]], Mapping[Option, Any]]
# Takes a placement, and the size of a subfile at each of its levels.
DeliverStored: TypeAlias = Callable[[LinearPlacement, Sequence[int]], Deliver]


def _read_options(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f'the options must be a dict, such as {{"groups": 4}}, not {given!r}')
    return dict(given)


OPTIONS = Option(
    keyword="options",
    python_help="A dict that a scheme of your own gets as self.options.",
    other_flag="--option",
    metavar="KEY=VALUE",
    value_type=dict,
    help="For self.options in a scheme of your own. It may be repeated.",
    noun="options",
    read=_read_options,
    label=lambda options: " ".join(sorted(f"{key}={value}" for key, value in options.items())),
    misplaced="--option is for a scheme of your own, and {name} takes none",
)


def linear_kind(
    code: type[LinearScheme],
    *,
    name: str,
    title: str,
    summary: str,
    options: tuple[Option, ...] = (),
    prepare: Callable[[Setting], Setting] = lambda setting: setting,
    recall: Recall = lambda budgets: {},
    deliver_stored: DeliverStored | None = None,
) -> SchemeKind:
    """A built-in scheme, for the `KINDS` of its module.

    Args:
        options: Its own. `self.options` has each one that is given, under its keyword.
        prepare: Completes the setting first: it may set K, or turn sizes into shares.
        recall: Gives the options, as read, from the budgets in files of a stored placement.
        deliver_stored: For a scheme that may place in another way on another machine. It finds a
            delivery for the caches that it once filled.
    """

    def build(setting: Setting) -> "XorScheme":
        from .from_class import build  # Only a job for this scheme should wait for it.

        setting = prepare(setting)
        given = {option.keyword: value for option, value in setting.options.items()}
        return build(code, setting, given, name)

    return SchemeKind(
        name=name,
        title=title,
        summary=summary,
        build=build,
        stored_form=stored_form,
        options=options,
        resume=partial(resumed, build, recall, deliver_stored=deliver_stored),
    )


def stored_form() -> "StoredForm[Any]":
    from .bits.stored import LinearForm  # It loads NumPy.

    return LinearForm()


def resumed(
    build: "Callable[[Setting], XorScheme]",
    recall: Recall,
    kind: SchemeKind,
    layout: "SchemeLayout",
    options: Mapping[Option, Any],
    deliver_stored: DeliverStored | None = None,
) -> "SchemeLayout":
    """Give a stored layout, which holds no code, a way to deliver.

    The scheme is built again, and its delivery is used if it fills the caches just as they are
    stored. If it does not, `deliver_stored` finds a delivery, and without that it is refused.
    """
    from .bits.layout import LinearLayout  # It loads NumPy.

    name, stored, sizes_bytes = kind.name, layout.header.name, layout.header.sizes_bytes
    mismatch = (
        f"{name} does not match the stored placement, made by {stored.removeprefix(OWN_PREFIX)}"
    )
    if not isinstance(layout, LinearLayout):
        raise InputError(f"{mismatch}; leave out --scheme")
    files, asked = len(sizes_bytes), layout.cache_budgets.asked
    setting = Setting(
        kind=kind,
        catalogue=Catalogue.of_sizes(sizes_bytes),
        users=layout.users,
        share=None if asked is None else asked / files,
        options={**recall(layout.cache_budgets.per_cache), **options},
        seed=seed_in(stored),
    )
    tables = layout.placement_tables
    try:
        scheme = build(setting)
        if scheme.secrecy:
            raise scheme.secrecy.refusal_to_store()
        fresh = scheme.layout(sizes_bytes, 0)
        difference = fresh.placement_tables.difference(tables)
        if difference is None:
            return replace(layout, deliver=fresh.deliver, listed=fresh.listed)
        raise InputError(
            f"{mismatch}: {difference}. Give the scheme and the options that place had, or run "
            "place again"
        )
    except InputError:
        # The scheme may also refuse today a setting that it once placed.
        if deliver_stored is None or stored != name:
            raise
    return replace(layout, deliver=deliver_stored(tables.placement, max(tables.bits)))
