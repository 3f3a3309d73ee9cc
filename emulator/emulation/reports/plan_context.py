"""All that is known of one setting, from which a `Plan` and its description are drawn."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from ...schemes.loads.scheme_loads import SchemeLoads
from ...schemes.scheme import Scheme, WholeBitCut
from ...theory.load import Basis, Known, Load
from ..comparison.comparisons import MeanInTheory, MeanOnRealFiles, is_judged

if TYPE_CHECKING:
    from ..comparison.standing import Standing


@dataclass(frozen=True)
class PlanContext:
    loads: SchemeLoads
    could_search: bool
    """Whether `--max-subfiles` could be added to the same options."""
    cannot_run_note: str | None
    """For a placement that was searched for: a sentence if `run` would refuse it."""

    @property
    def scheme(self) -> Scheme:
        return self.loads.scheme

    @cached_property
    def cut(self) -> WholeBitCut | None:
        """How the files are cut in whole bits, if their sizes are known."""
        sizes = self.loads.catalogue.sizes_bytes
        return self.scheme.cut(sizes) if sizes else None

    @cached_property
    def in_theory(self) -> MeanInTheory:
        return MeanInTheory(self.loads)

    @cached_property
    def on_real_files(self) -> MeanOnRealFiles | None:
        """None unless the files' sizes are known."""
        return MeanOnRealFiles(self.loads) if self.loads.catalogue.sizes_bytes else None

    @property
    def answer(self) -> MeanOnRealFiles | MeanInTheory:
        """The mean that a report leads with: for the real sizes, if there is one."""
        real = self.on_real_files
        return real if real and real.load else self.in_theory

    def is_fraction_exact(self, load: Load) -> bool:
        """Predictions, and means under a popularity, are worked out in floating point."""
        from_floats = load.basis is Basis.PREDICTED or self.scheme.demands.popularity
        return not from_floats and load.known not in (Known.FROM_SAMPLE, Known.ASSUMED)

    @cached_property
    def standing(self) -> "Standing | None":
        """None unless the scheme is an array or a class of one's own, on the textbook network."""
        if not is_judged(self.scheme):
            return None
        from ..comparison.standing import Standing  # It loads NumPy.

        return Standing(self.loads)

    @property
    def file_bytes(self) -> Fraction:
        """The mean size of a file, which is the unit of a load. It is 0 if it is unknown."""
        return Fraction(self.loads.catalogue.total_bytes or 0, self.scheme.files)
