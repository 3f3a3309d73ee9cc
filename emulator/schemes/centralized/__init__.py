"""CCS (Maddah-Ali and Niesen) and MCCS (Yu, Maddah-Ali and Avestimehr), on symmetric placements.

The placement is Theorem 1's, a vector that a person brings, or one that is made for a popularity.
"""

from collections.abc import Sequence
from dataclasses import replace

from ...theory.load import Basis as Basis
from ...theory.load import Known as Known
from ...theory.load import Load as Load
from ...theory.load import in_files as in_files
from ..kind import SchemeKind, Setting
from ..options import HelpSection, Option
from ..scheme import Scheme
from ..scheme import Symmetry as Symmetry
from ..scheme import WholeBitCut as WholeBitCut
from ..scheme import with_active as with_active
from ..wording import ROUNDED as ROUNDED
from ..wording import TOO_SMALL as TOO_SMALL
from ..wording import LessonSubfiles as LessonSubfiles
from ..wording import Wording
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


class _DefaultScheme(Theorem1Scheme):
    """MCCS with no option and no popularity, which has the placement by size to offer."""

    @property
    def wording(self) -> Wording:
        return replace(super().wording, saving_advice=self._saving_advice)

    def _saving_advice(self, sizes_bytes: Sequence[int]) -> str | None:
        if len(set(sizes_bytes)) < 2:
            return None
        from .popular.by_size import saving_by_size  # It loads NumPy.

        if (saving := saving_by_size(self.users, self.share, sizes_bytes) or 0) <= 0.01:
            return None
        return (
            f"Placing the files by size would send about {saving:.0%} less on average (theory): "
            "add --popularity zipf:0."
        )


def _plain(setting: Setting) -> Scheme:
    if VECTOR in setting.options:
        return vector_scheme(setting)
    return Theorem1Scheme(**setting.basics())


def _modified(setting: Setting) -> Scheme:
    if setting.options:
        return _plain(setting)
    if not setting.popularity:
        return _DefaultScheme(**setting.basics())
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
        weighs_sizes=True,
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
        weighs_sizes=True,
        in_paper=True,
    ),
]
