"""Placement delivery arrays: one that a person brings, or one from a family."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import ceil, floor
from typing import TYPE_CHECKING

from ...common.words.arguments import MAX_USERS
from ...common.words.text import count_text, number_text
from ...common.work.index_work import IndexWork
from ...common.work.limits import largest
from ...engine.counts import JobCounts, JobSizes
from ...errors import InputError, TooLargeError
from ..kind import Setting
from ..scheme import Scheme
from .counts import MOST_CELLS
from .published import FamilyMember
from .scheme import ArrayScheme
from .standard import StandardArray

if TYPE_CHECKING:
    from .array import DeliveryArray
    from .published_array import PublishedArray


@dataclass(frozen=True, kw_only=True)
class GivenArrayScheme(ArrayScheme):
    """An array as it was read."""

    array: "DeliveryArray"
    readings: tuple[str, ...] = ()
    """What the reader left out or took for granted."""

    @property
    def source(self) -> "DeliveryArray":
        return self.array

    def with_users(self, users: int) -> None:
        return None

    def _origin(self) -> list[str]:
        stars = sorted(map(len, self.array.stars))
        uneven = f"Columns have {stars[0]:,} to {stars[-1]:,} stars; M is that of the fullest."
        return [*self.readings, *([uneven] if stars[0] < stars[-1] else [])]


@dataclass(frozen=True, kw_only=True)
class StandardArrayScheme(ArrayScheme):
    """The standard family, in which mu = 1/q and K = q (m+1). Its theory needs no array."""

    @cached_property
    def source(self) -> StandardArray:
        q = self.share.denominator
        return StandardArray(q, self.users // q - 1)

    def counts(self, sizes: JobSizes) -> JobCounts:
        q, m = self.source.q, self.source.m
        if self.source.rows * self.users > MOST_CELLS:
            most = largest(lambda m: q ** (m + 1) * (m + 1) <= MOST_CELLS, 1, m) or 1
            raise TooLargeError(
                f"the standard array for K = {self.users:,} has "
                f"{count_text(self.source.rows, 'row')}, too many to build; at this M it "
                f"stops at K = {q * (most + 1):,}, and plan gives the theory for any K"
            )
        return super().counts(sizes)

    def with_users(self, users: int) -> Scheme:
        """The smallest member of the family with at least this many users."""
        q = self.source.q
        return replace(self, demands=replace(self.demands, users=q * max(-(-users // q), 2)))

    def _origin(self) -> list[str]:
        return [f"It is the standard one for q = {self.source.q} and m = {self.source.m}."]


@dataclass(frozen=True, kw_only=True)
class PublishedArrayScheme(ArrayScheme):
    """A member of a published family. It may have more columns than users, and fill less than M."""

    member: FamilyMember

    @cached_property
    def source(self) -> "PublishedArray":
        from .published_array import PublishedArray  # It loads NumPy.

        return PublishedArray(self.member, self.users)

    @property
    def counting_terms(self) -> float:
        return super().counting_terms + self.source.counting_terms

    def counts(self, sizes: JobSizes) -> JobCounts:
        self.source.check_size()
        return super().counts(sizes)

    def planning_work(self, sizes: int) -> IndexWork:
        """With columns left out, even the theory is counted on the cells."""
        if self.users < self.member.columns:
            self.source.check_size()
        return super().planning_work(sizes) + self.source.rough_counts.unused_work

    def with_users(self, users: int) -> Scheme | None:
        return super().with_users(users) if users <= self.member.columns else None

    def _origin(self) -> list[str]:
        name, columns = self.member.name, self.member.columns
        if self.users == columns:
            return [f"It is {name}."]
        return [f"It is {name}, less the last {columns - self.users:,} of its {columns:,} columns."]


def published_scheme(setting: Setting, member: FamilyMember) -> PublishedArrayScheme:
    """The scheme of an array that is named. It sets K and M where they are left out."""
    files, columns = setting.catalogue.files, member.columns
    users, share = (
        setting.users or columns,
        member.share if setting.share is None else setting.share,
    )
    if users > columns:
        raise InputError(
            f"the array {member.name} has {count_text(columns, 'column')}, which is too few for "
            f"K = {users:,}; add --groups {columns}, so that users share its caches"
        )
    if users > MAX_USERS:
        raise InputError(
            f"the array {member.name} has {columns:,} columns, and there can be at most "
            f"{MAX_USERS:,} users; give -K"
        )
    if share < member.share:
        raise InputError(
            f"the array {member.name} needs M = {number_text(member.share * files)}, which is more "
            f"than {number_text(share * files)}; leave M out"
        )
    return PublishedArrayScheme(**setting.basics(users, share), member=member)


def given_scheme(
    setting: Setting, array: "DeliveryArray", readings: tuple[str, ...]
) -> GivenArrayScheme:
    """The scheme of an array that a person brings. It sets K and M."""
    files, users, share = setting.catalogue.files, setting.users, setting.share
    stars = max(map(len, array.stars))
    own = Fraction(stars, array.rows)
    if users not in (None, array.users):
        turned = "; if its rows are the users, transpose it" if users == array.rows else ""
        raise InputError(
            f"the array has {count_text(array.users, 'column')}, so K = {array.users}, "
            f"not {users}; leave K out{turned}"
        )
    if share is not None and share != own:
        raise InputError(
            f"a user caches {stars:,} of the array's {count_text(array.rows, 'row')}, so "
            f"M = {number_text(own * files)}, not {number_text(share * files)}; leave M out"
        )
    return GivenArrayScheme(**setting.basics(array.users, own), array=array, readings=readings)


def standard_scheme(setting: Setting) -> Scheme:
    """The member of the standard family for K and M, or an error that names the nearest."""
    scheme = StandardArrayScheme(**setting.basics())
    files, users, share = scheme.files, scheme.users, scheme.share
    if _in_family(users, share):
        return scheme
    nearest = ", or ".join(
        f"K = {k} with M = {number_text(mu * files)}" for k, mu in _nearest(users, share)
    )
    raise InputError(
        f"the standard array needs M = N/q for a whole q, and K = 2q, 3q, 4q, ...; "
        f"K = {users} with M = {number_text(share * files)} does not fit. "
        f"The nearest that do: {nearest}"
    )


def _in_family(users: int, share: Fraction) -> bool:
    # With K = q there would be one row, and one user would cache everything.
    q = share.denominator
    return share == 1 or (share.numerator == 1 and users % q == 0 and q < users)


def _nearest(users: int, share: Fraction) -> list[tuple[int, Fraction]]:
    """The settings on either side with the nearest M, and the nearest M that keeps K."""

    def closest(choices: Sequence[int]) -> int:
        return min(choices, key=lambda q: abs(Fraction(1, q) - share))

    inverse = min(1 / share, Fraction(MAX_USERS, 2)) if share else Fraction(max(users // 2, 2))
    q = closest([max(floor(inverse), 2), max(ceil(inverse), 2)])
    counts = sorted({q * max(groups, 2) for groups in (users // q, -(-users // q))})
    settings = [(count, Fraction(1, q)) for count in counts if count <= MAX_USERS]
    if divisors := [q for q in range(2, users) if users % q == 0]:
        settings.append((users, Fraction(1, closest(divisors))))
    return list(dict.fromkeys(settings))
