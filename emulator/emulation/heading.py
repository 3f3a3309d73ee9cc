"""The lines that every report starts with: the setting, and the remarks on it."""

from fractions import Fraction

from ..common.words.document import Line
from ..common.words.text import amount_text, count_text, number_text, share_text, size_text
from ..schemes.registry import DEFAULT
from ..schemes.scheme import Scheme

_LONGEST_NUMBER = 8


def headline(
    scheme: str,
    files: int,
    total_bytes: int | None,
    users: int,
    share: Fraction,
    caches: int | None = None,
    in_groups: bool = False,
) -> Line:
    """N, K, M and t, and the scheme unless it is the usual one."""
    size = "" if total_bytes is None else f" ({size_text(total_bytes)})"
    setting = f"N = {count_text(files, 'file')}{size}, K = {count_text(users, 'user')}"
    if caches in (None, users):
        setting += f", M = {_short(share * files)}, t = KM/N = {_short(share * users)}"
    else:
        sharing = (
            f"in {count_text(caches, 'group')}"
            if in_groups
            else f"on {count_text(caches, 'cache')}"
        )
        setting += f" {sharing}, M = {_short(share * files)}"
    return Line(setting if scheme == DEFAULT else f"{setting}, scheme {scheme}", "strong")


def shrink_remark(shrink: int | None) -> str | None:
    """The sentence that says that the files were shrunk, if they were."""
    if not shrink or shrink == 1:
        return None
    return (
        f"Only the first 1/{shrink:,} of each file is used, with caches shrunk alike: all sizes "
        "and loads here are for those parts."
    )


def with_part_checked(verdict: str, shrink: int | None) -> str:
    """Add to a verdict that it is for only a part of each file, if it is."""
    if not shrink or shrink == 1:
        return verdict
    return f"{verdict} Only the first 1/{shrink:,} of each file was checked."


def scheme_headline(scheme: Scheme, total_bytes: int | None) -> Line:
    """The same for a scheme. Its caches are those of groups, unless its network has its own."""
    caches, in_groups = scheme.cache_count, not scheme.network.access
    return headline(
        scheme.name, scheme.files, total_bytes, scheme.users, scheme.share, caches, in_groups
    )


def _short(value: Fraction) -> str:
    """A number exactly if that is short, as 10/7 is, and otherwise to four digits."""
    text = number_text(value)
    return text if len(text) <= _LONGEST_NUMBER else amount_text(value)


def remark_on(scheme: Scheme, shrink: int | None = None, with_choice: bool = True) -> str | None:
    """The sentences that every report on a scheme should have, starting with what was read."""
    law, wording, choice = scheme.demands, scheme.wording, scheme.subfile_choice
    sentences = [law.popularity.reading] if law.popularity and law.popularity.reading else []
    if part := shrink_remark(shrink):
        sentences.append(part)
    if choice and with_choice:
        sentences.append(f"{choice.text}.")
    if law.has_idle_users:
        ask = "asks" if law.active_users == 1 else "ask"
        sentences.append(f"In each demand, {law.active_users:,} of the {law.users:,} users {ask}.")
    sentences += wording.notes
    if wording.share_used is not None and wording.share_used < scheme.share:
        sentences.append(
            f"The placement fills only M = {amount_text(wording.share_used * scheme.files)}, which "
            f"leaves {share_text(1 - wording.share_used / scheme.share)} of each cache unused."
        )
    if law.popularity and not (choice or wording.follows_popularity):
        sentences.append(
            f"The popularity only draws the demands: this {scheme.name} placement ignores it."
        )
    return " ".join(sentences) or None
