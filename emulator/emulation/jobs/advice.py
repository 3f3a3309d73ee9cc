"""What a refused job could be changed into.

Each way forward is the job's setting with a field or two replaced, which is then put through the
job's own admission. So what is advised is accepted. A trial may search for few subfiles, and the
trials are therefore few.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, inf, log10
from typing import Any, NamedTuple

from ...common.words.text import fraction_text
from ...common.work.limits import largest
from ...errors import InputError, LimitError, TooLargeError, WayForward
from ...library.catalogue import catalogue_of
from ...schemes.building import build_scheme
from ...schemes.choice import given_options
from ...schemes.kind import Setting
from ...schemes.registry import KINDS
from ...schemes.scheme import Scheme
from .admission import Leeway, admitted_loads, is_slow_to_place

# The values that are tried, in this order. Smaller packets save less work, and larger ones leave
# more padding.
_SUBFILE_LIMITS = (10_000, 100)
_PACKET_SIZES = (*(4**power for power in range(3, 11)), 16, 4, 1)
# Files are made no smaller once a step leaves the job's excess at this share of what it was.
_STALLED = 0.9


class _Attempt(NamedTuple):
    """A setting that was put through the admission."""

    setting: Setting
    scheme: Scheme | None
    """None if it could not be built."""
    way: WayForward | None = None
    """None unless it was accepted."""
    excess: float | None = None
    """How many times too large the job is, if that is known."""
    is_misfit: bool = False
    """Whether the scheme does not exist for this setting."""


@dataclass(frozen=True)
class Adviser:
    setting: Setting
    scheme: Scheme | None
    """None if it was refused while it was being built."""
    admission: Callable[[Setting, Scheme], object]
    leeway: Leeway
    refused: LimitError

    def ways(self) -> list[WayForward]:
        """Those that keep the users come first."""
        ways = _own_ways(self.refused) or [way for way in self._keeping_users() if way]
        # A job may be admitted in stages, and a limit that suits this one may not suit the next.
        for raised in self.refused.ways:
            if "limits" in raised.changes:
                changes: dict[str, Any] = dict(raised.changes)
                ways += filter(
                    None, [self._tried(replace(self.setting, **changes), self.scheme).way]
                )
        is_slow = self.setting.max_subfiles or self.setting.popularity
        if _own_ways(self.refused) or (ways and is_slow):
            return ways
        fewer_users = self._fewer_users(may_shrink=not ways)
        return [*ways, *self._theory_alone(), *filter(None, [fewer_users])]

    def with_smaller_files(self) -> WayForward | None:
        """The same scheme on a part of each file, if that would fit."""
        return self._smaller_files(_Attempt(self.setting, self.scheme, excess=self.refused.excess))

    def _keeping_users(self) -> Iterator[WayForward | None]:
        if self.scheme and self.scheme.random_placement and self.refused.excess:
            yield _first(self._with_packets(size).way for size in _PACKET_SIZES)
        if self.setting.max_subfiles:
            yield self.with_smaller_files() or self._fewer_subfiles()
        else:
            yield self._fewer_subfiles()
            yield self.with_smaller_files()

    def _with_packets(self, size_bytes: int) -> _Attempt:
        options = {**self.setting.options, **given_options({"packet_size": size_bytes})}
        return self._tried(replace(self.setting, options=options))

    def _fewer_subfiles(self) -> WayForward | None:
        """A limit on the subfiles alone, or else together with smaller files."""
        if not self.setting.can_search:
            return None
        limits = (most for most in _SUBFILE_LIMITS if most < self._subfiles)
        trials = (self._tried(replace(self.setting, max_subfiles=most)) for most in limits)
        return _first(trial.way or self._smaller_files(trial) for trial in trials)

    def _smaller_files(self, too_large: _Attempt) -> WayForward | None:
        """Divide the files' sizes by a power of ten, while each subfile can still have a bit."""
        setting, scheme, excess = too_large.setting, too_large.scheme, too_large.excess
        if not (self.leeway.smaller_files and scheme and excess):
            return None
        longest_bytes = max(setting.catalogue.sizes_bytes, default=0)
        most = longest_bytes
        if not (scheme.random_placement or is_slow_to_place(scheme)):
            most = min(8 * longest_bytes // scheme.subfiles_per_file, longest_bytes)
        divisor = 1
        while excess and 10 * divisor <= most:
            divisor *= 10 ** max(min(ceil(log10(excess)), int(log10(most // divisor))), 1)
            trial = self._with_sizes_divided(setting, scheme, divisor)
            if trial.way or _STALLED * excess < (trial.excess or 0) <= excess:
                return trial.way
            excess = trial.excess
        return None

    def _with_sizes_divided(self, setting: Setting, scheme: Scheme, divisor: int) -> _Attempt:
        catalogue = setting.catalogue
        if self.leeway.smaller_files == "shrink":
            part = catalogue.shrunk((catalogue.shrink or 1) * divisor)
            return self._tried(replace(setting, catalogue=part), scheme)
        from ...library.library import Library  # It loads NumPy.

        smaller = Library.random(catalogue.files, -(-catalogue.sizes_bytes[0] // divisor))
        return self._tried(replace(setting, catalogue=catalogue_of(smaller)))

    def _fewer_users(self, may_shrink: bool) -> WayForward | None:
        """The most users that fit. If not even the fewest do, those with smaller files."""
        setting, too_many = self.setting, self.setting.users
        if setting.sets_shape or setting.name not in KINDS or too_many is None:
            return None
        trials: dict[int, _Attempt] = {}

        def fits(users: int) -> bool:
            if users not in trials:
                # A scheme that exists only for some K takes the next one up.
                other = self.scheme and self.scheme.with_users(users)
                trials[users] = self._tried(replace(setting, users=other.users if other else users))
            return trials[users].way is not None

        # A scheme may need more users than the fewest, such as one for each file.
        users = self._fewest_users
        while users < too_many and not fits(users) and trials[users].is_misfit:
            users *= 2
        if users >= too_many:
            return None
        if not fits(users):
            return self._smaller_files(trials[users]) if may_shrink else None
        # Going up from few keeps the trials quick. Each search is slow, so that takes long steps.
        step = 10 if setting.max_subfiles else 2
        while step * users < too_many and fits(step * users):
            users *= step
        if not setting.max_subfiles:
            users = largest(fits, users, min(step * users, too_many)) or users
        return trials[users].way

    @property
    def _fewest_users(self) -> int:
        """Coding takes two users, and groups, active users and some schemes take more."""
        active = self.setting.active
        active = ceil(1 / active) if isinstance(active, Fraction) else active
        return max(2, self.setting.groups or 0, active or 0)

    def _theory_alone(self) -> Iterator[WayForward]:
        """`plan`, if the job is past a fixed limit that only real bits have."""
        if self.leeway.offers_plan and isinstance(self.refused, TooLargeError) and self.scheme:
            with suppress(LimitError):
                admitted_loads(self.setting, self.scheme)
                yield WayForward({}, command="plan")

    def _tried(self, setting: Setting, chosen: Scheme | None = None) -> _Attempt:
        """`chosen` is the scheme, where the change has no say in it. It is not built again."""
        scheme = None
        try:
            scheme = chosen.resized(setting.catalogue) if chosen else build_scheme(setting)
            if self.leeway.on_bits and is_slow_to_place(scheme):
                return _Attempt(setting, scheme)
            self.admission(setting, scheme)
        except LimitError as refused:
            if ways := _own_ways(refused):
                changes = {**self._keywords_for(setting), **ways[0].changes}
                return _Attempt(setting, scheme, WayForward(changes))
            return _Attempt(setting, scheme, excess=refused.excess)
        except InputError:
            return _Attempt(setting, scheme, is_misfit=True)
        return _Attempt(setting, scheme, WayForward(self._keywords_for(setting)))

    def _keywords_for(self, other: Setting) -> dict[str, object]:
        """What the caller must change to get this other setting. None drops a keyword."""
        given, files = self.setting, other.catalogue
        keywords: dict[str, object] = {
            name: getattr(other, name)
            for name in ("users", "max_subfiles", "limits")
            if getattr(other, name) != getattr(given, name)
        }
        for option, value in other.options.items():
            if value is not given.options.get(option):
                keywords[option.keyword] = value
        if "users" in keywords and self.leeway.has_demand:
            keywords["demand"] = None
        if files.shrink != given.catalogue.shrink:
            keywords["shrink"] = files.shrink
            if self.leeway.has_out:
                keywords["out"] = None
        elif files is not given.catalogue:
            keywords["file_size"] = files.sizes_bytes[0]
            if other.share is not None:  # It may have been given as a size.
                keywords["cache"] = fraction_text(other.share * files.files)
        return keywords

    @property
    def _subfiles(self) -> float:
        """How many a file has now, as far as that is quick to tell."""
        if self.scheme is None or is_slow_to_place(self.scheme):
            return self.setting.max_subfiles or inf
        return self.scheme.subfiles_per_file


def _own_ways(refused: LimitError) -> list[WayForward]:
    """Those that the admission named itself, such as fewer demands, but for other limits."""
    return [way for way in refused.ways if "limits" not in way.changes]


def _first(ways: Iterator[WayForward | None]) -> WayForward | None:
    return next(filter(None, ways), None)
