"""Warn of a plan that real files cannot follow, and point to one that they can."""

from fractions import Fraction

from ...common.words.text import count_text, gap_text
from .plan_context import PlanContext

# Past this share, theory is far off from what real files give.
_FAR = Fraction(1, 10)
# Where the sizes are unknown, no file is taken to have more bits than one of a terabyte has.
_MOST_FILE_BITS = 8 * 10**12
# The limit on subfiles that a warning suggests.
_SUGGESTED = 10_000


def usability_warning(context: PlanContext) -> str | None:
    """Say why the theory is of little use for these files, and name `--max-subfiles` if it fits."""
    trouble = _trouble(context)
    if trouble and context.could_search and context.scheme.subfiles_per_file > _SUGGESTED:
        return f"{trouble} Add --max-subfiles {_SUGGESTED} for a placement with fewer subfiles."
    return trouble


def _trouble(context: PlanContext) -> str | None:
    theory, predicted = context.loads.mean, context.loads.predicted
    catalogue, subfiles = context.loads.catalogue, context.scheme.subfiles_per_file
    file_bits = 8 * max(catalogue.sizes_bytes, default=0)
    if subfiles > (file_bits or _MOST_FILE_BITS):
        return (
            f"The theory cannot be used: it needs {count_text(subfiles, 'subfile')} a file, which "
            f"is more than {'a file here' if file_bits else 'a file of a terabyte'} has bits."
        )
    if not predicted or predicted.sample or theory.sample or not context.loads.theory_fits_sizes:
        return None
    if 0 < (1 + _FAR) * theory.files < predicted.files:
        gap = gap_text(predicted.files, theory.files)
        return f"Theory is far off for files of these sizes: the prediction is {gap} it."
    return None
