"""What tables and legends call the schemes of a sweep."""

from collections.abc import Mapping, Sequence

from ..common.files.filenames import as_text
from ..common.words.text import printable
from ..errors import InputError
from ..schemes.kind import Setting
from ..schemes.registry import KINDS

LONGEST_LABEL = 60


def scheme_labels(
    choices: Sequence[Setting], options: Mapping[str, object], label: object
) -> dict[str, str]:
    """The `label` column, by the scheme's name. A scheme that keeps its usual name is left out."""
    labels = {
        choice.name: _one_line(option.title(options[option.keyword], as_read))
        for choice in choices
        for option, as_read in choice.options.items()
        if option.title
    }
    if label is not None:
        labels[_labelled(choices).name] = _checked(label)
    return labels


def _labelled(choices: Sequence[Setting]) -> Setting:
    """The one scheme that a label can be meant for."""
    own = [
        choice
        for choice in choices
        if choice.name not in KINDS or any(option.title for option in choice.options)
    ]
    meant = own or choices
    if len(meant) > 1:
        raise InputError(
            f"--label names one scheme, and here it could be {meant[0].name} or "
            f"{meant[1].name}; sweep each into a file of its own, and plot those together"
        )
    return meant[0]


def _checked(label: object) -> str:
    if not isinstance(label, str):
        raise InputError(f"the label must be text, not {type(label).__name__}")
    text = _one_line(label)
    if not 1 <= len(text) <= LONGEST_LABEL:
        raise InputError(f"a label has 1 to {LONGEST_LABEL} characters, and this has {len(text):,}")
    return text


def _one_line(text: str) -> str:
    return printable(" ".join(as_text(text).split()))
