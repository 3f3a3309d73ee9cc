"""The few sentences with which a report opens: what is sent, and how finely the files are cut."""

from fractions import Fraction

from ...common.words.document import Document, Heading, Line
from ...common.words.text import count_text, interval_text, size_text
from ...schemes.scheme import Scheme
from ...theory.load import Known, Load
from ..heading import remark_on, scheme_headline


def files_text(load: Load) -> str:
    """A load in files, to three digits or to those that its interval allows."""
    files = float(load)
    if load.ci95:
        return f"{interval_text(files, load.ci95)} files"
    number = f"{files:,.{0 if files >= 1000 else 1}f}" if files >= 100 else f"{files:.3g}"
    return f"{number} {'file' if number == '1' else 'files'}"


def amount_sent(load: Load, file_bytes: Fraction) -> str:
    """A load in bytes if the files' mean size is known, then in files, and what it rests on."""
    amount = files_text(load)
    if file_bytes:
        size = size_text(load.files * file_bytes, load.ci95 and load.ci95 * float(file_bytes))
        amount = f"{size}, or {amount}"
    return f"{'at most ' if load.known is Known.AT_MOST else ''}{amount} ({load.about})"


def subfiles_sentence(scheme: Scheme, in_whole_bits: int | None) -> str:
    """Say how finely files are cut: in whole bits if that is known, and otherwise in theory."""
    if scheme.subfile_choice:
        return f"{scheme.subfile_choice.text}."
    if (in_whole_bits or scheme.subfiles_per_file) == 1 and scheme.by_level:
        return "Files are not cut into subfiles."
    if not in_whole_bits:
        subfiles = count_text(scheme.subfiles_per_file, "subfile")
        return f"In theory, a file is cut into up to {subfiles}."
    has_none = scheme.by_level or scheme.network.takes_keys
    rest = "" if has_none else ", besides any bits that are left over"
    return (
        f"In whole bits, a file is cut into at most {count_text(in_whole_bits, 'subfile')}{rest}."
    )


def setting_lines(scheme: Scheme, total_bytes: int | None, shrink: int | None = None) -> Document:
    """N, K and M, and the remarks on them, to follow the answer."""
    yield Heading(*scheme_headline(scheme, total_bytes))
    if remark := remark_on(scheme, shrink, with_choice=False):
        yield Line(remark)
