"""CCS (Maddah-Ali and Niesen) and MCCS (Yu, Maddah-Ali and Avestimehr), on symmetric placements.

The placement is Theorem 1's, a vector that a person brings, or one that is made for a popularity.
"""

from ..kind import SchemeKind, Setting
from ..options import HelpSection, Option
from ..scheme import Scheme
from .symmetric import Theorem1Scheme, stored_form
from .vector import VECTOR, vector_scheme

_UNIFORM = Option(
    keyword="uniform_placement",
    help="Keep Theorem 1's placement under --popularity.",
    section=HelpSection.POPULARITY,
    noun="a uniform placement",
    read=bool,
    label=lambda _: "uniform",
)


def _plain(setting: Setting) -> Scheme:
    if VECTOR in setting.options:
        return vector_scheme(setting)
    return Theorem1Scheme(**setting.basics())


def _modified(setting: Setting) -> Scheme:
    if setting.options or not setting.popularity:
        return _plain(setting)
    from .popular.scheme import PopularityScheme  # It loads NumPy.

    return PopularityScheme(**setting.basics(), sizes_bytes=setting.catalogue.every_size)


KINDS = [
    SchemeKind(
        name="mccs",
        title="MCCS",
        summary="Theorem 1's placement, and only the multicasts that serve a leader",
        build=_modified,
        stored_form=stored_form,
        options=(VECTOR, _UNIFORM),
        takes_groups=True,
        groups_by_level=True,
        in_paper=True,
    ),
    SchemeKind(
        name="ccs",
        title="CCS",
        summary="the same placement, and every multicast: Maddah-Ali and Niesen's scheme",
        build=_plain,
        stored_form=stored_form,
        options=(VECTOR,),
        sends_all=True,
        takes_groups=True,
        groups_by_level=True,
        in_paper=True,
    ),
]
