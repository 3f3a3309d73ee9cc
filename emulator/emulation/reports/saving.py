"""What a scheme saves against delivery without coding, as a sentence and as a table."""

from collections.abc import Mapping
from fractions import Fraction

from ...common.words.document import Document, Grid, Line
from ...common.words.text import interval_text, share_text, size_text
from ...theory.load import Load
from ..comparison.comparisons import Saving, against_best
from ..comparison.rivals import RIVALS
from .answer import files_text


def saving_sentence(load: Load, rivals: Mapping[str, Load], file_bytes: Fraction) -> str:
    """Compare with the rival that sends least. `file_bytes` is the mean size, or 0 if unknown."""
    saving = against_best(load, rivals)
    rival = saving.rival_load
    needed = size_text(rival.files * file_bytes) if file_bytes else files_text(rival)
    return f"Without coding, caches of this size would need {needed}, {_outcome(saving)}."


def savings_table(
    rivals: Mapping[str, Load], coded: Load | None, file_bytes: Fraction, in_full: bool
) -> Document:
    """What the rivals send and, if the `coded` load is given, what that saves against each."""
    best = against_best(rivals["unicast"], rivals).rival
    rows = [
        [RIVALS[rival], size_text(load.files * file_bytes)]
        + ([_saved_cell(Saving(rival, coded, load))] if coded else [])
        for rival, load in rivals.items()
        if in_full or rival in ("unicast", best)
    ]
    yield Grid(["<", "sent (predicted)", *(["saved"] if coded else [])], rows)
    if not in_full:
        yield Line("  --details has the other ways without coding, none of which sends less.")


def _outcome(saving: Saving) -> str:
    if saving.share is None:
        return "so there is nothing to save"
    if not (saving.share or saving.ci95):
        return "so this scheme saves nothing"
    if saving.ci95 and abs(saving.share) <= saving.ci95:
        return "and the sample cannot tell the two apart"
    size = _percentage(saving.share, saving.ci95)
    return (
        f"so this scheme sends {size} more" if saving.share < 0 else f"so this scheme saves {size}"
    )


def _saved_cell(saving: Saving) -> str:
    """The share of a rival's bytes that was not sent."""
    if saving.share is None:
        return "-"
    size = _percentage(saving.share, saving.ci95)
    return size if saving.share >= 0 else f"{size} more"


def _percentage(share: Fraction, ci95: float | None) -> str:
    """Without its sign."""
    if ci95:
        return interval_text(100 * float(abs(share)), 100 * ci95, "%", most_decimals=1)
    return share_text(abs(share))
