"""The part of a plan that says how good an array or a class of one's own is."""

from fractions import Fraction
from typing import TYPE_CHECKING

from ...common.words.document import Document, Grid, Heading, Line
from ...common.words.text import count_text, fraction_text
from ...theory.load import Known

if TYPE_CHECKING:
    from ..comparison.standing import Standing


def describe_standing(standing: "Standing") -> Document:
    """Set the scheme beside the best built-in choices, and beside the bound for its caches."""
    scheme, own, bound = standing.loads.scheme, standing.loads.peak, standing.delivery_bound
    choices = {
        "best found with no more subfiles": standing.best_known,
        "fewest subfiles found for this load": standing.fewest_known,
    }
    if not (standing.best_known or bound):
        return

    def cell(load: Fraction, is_bound: bool = False) -> str:
        return f"{'at most ' if is_bound else ''}{float(load):.6f}"

    own_peak = cell(own.files, own.known is Known.AT_MOST) if own else "not known"
    rows = [["this scheme", count_text(scheme.subfiles_per_file), own_peak]]
    for label, choice in choices.items():
        if choice:
            peak = cell(choice.peak_load, choice.peak_is_upper_bound)
            rows.append([f"{label}: {choice.text}", count_text(choice.subfiles), peak])
    if bound:
        rows.append(["lower bound on any delivery for these caches", "", cell(bound.files)])
    yield Heading("How good it is (theory, large equal files)")
    yield Grid(["<", "subfiles", "peak load"], rows)
    if verdict := _bound_verdict(standing):
        yield Line(f"  {verdict}")
    shape = f"-N {scheme.files} -K {scheme.users} -M {fraction_text(scheme.share * scheme.files)}"
    repeats = dict.fromkeys(" ".join(choice.options) for choice in choices.values() if choice)
    if repeats:
        yield Line("  To repeat the built-in rows:")
        yield from (Line(f"  ccemu plan {shape} {options}") for options in repeats)


def _bound_verdict(standing: "Standing") -> str | None:
    bound, own = standing.delivery_bound, standing.loads.peak
    if not (bound and own) or own.known is Known.ASSUMED or own.files > bound.files:
        return None
    if own.files < bound.files:
        return "Its peak is below the bound, so some user cannot decode; verify says which."
    condition = " if it decodes, which verify checks" if standing.loads.scheme.author else ""
    return f"Its peak meets the bound, so no delivery for these caches has a lower one{condition}."
