"""Call an author's methods, and check all that they give. No other module runs those methods."""

import operator
import reprlib
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sized
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from inspect import getattr_static
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, TypeVar

from ....common.words.text import count_text, listed, number_text
from ....common.work.index_work import IndexWork
from ....common.work.limits import Limits, fits
from ....engine.cost import priced
from ....errors import InputError, LimitError, SchemeError, TooLargeError
from ....theory.activity import IDLE, demand_text, from_indices
from ....theory.field import GF, FieldElement
from ....theory.network import Network, NetworkRules, listed_demands
from ..notation import LinearScheme, Note, Origin, Xor, label_text
from ..placement import (
    MOST_CACHED_TERMS,
    MOST_SENT_TERMS,
    MOST_SUBFILES,
    MOST_TABLES,
    CachedItems,
    LinearPlacement,
    Messages,
    Noted,
)
from ..terms import Terms, bare, normalized, packed, slice_xors, widest_nulls
from .faults import authors_code
from .key_numbers import KeyNumbers
from .secret_draw import SecretDraw

if TYPE_CHECKING:
    from .randomness import Randomness

_T = TypeVar("_T")

# A cache that lists this many more items than the library has subfiles is taken to have no end.
_SPARE_ITEMS = 2**10
# The memory for one cached term. So few bytes of them are left to the estimate of the job.
_BYTES_A_TERM, _FEW_BYTES = 60, 4 * 2**20
# In place of the number of a subfile whose share is 0.
_EMPTY = -1
# A float is read as the nearest fraction with no larger a denominator than this.
_MOST_DENOMINATOR = 10**7
_WAY_FORWARD = (
    "Try it with fewer files, users or subfiles. If it is a placement delivery array, give it with "
    "--pda, which takes far larger ones"
)

_short = reprlib.Repr()
_short.maxstring = _short.maxother = 60
_short.maxtuple = _short.maxfrozenset = _short.maxset = _short.maxdict = _short.maxlist = 16


@dataclass
class Habits:
    """What an instance of a class has been seen to do, which may explain why it fails."""

    leaves_field_open: bool
    """Whether it has several antennas and sets no field, so that one was chosen for it."""
    uses_minus: bool = False
    """Whether `-` went into anything that it has cached or sent."""
    draws: bool = False
    """Whether it used a random generator as it was loaded, placed, or served its first demand."""
    uses_notes: bool = False


class AuthorsCode:
    """One instance of a `LinearScheme`, whose answers come out as numbers from 0."""

    def __init__(
        self,
        code: type[LinearScheme],
        files: int,
        users: int,
        cache: Fraction | None,
        options: Mapping[str, Any],
        randomness: "Randomness | None",
        secret: SecretDraw,
        other_field: GF | None = None,
        antennas: int | None = None,
    ) -> None:
        """Make the instance, and ask for its subfiles.

        A built-in scheme has no `randomness`. A class over GF(2) can be run in `other_field`.
        If `antennas` are asked for, the class finds them in its `network`, and must keep to them.
        """
        self._randomness = randomness
        self._has_delivered = False
        self._name, self._files, self._users = code.__name__, files, users
        for method in ("subfiles", "place"):
            if getattr(code, method) is getattr(LinearScheme, method):
                raise SchemeError(f"{self._name} has no method {method}, which every scheme needs")
        self.delivers = code.deliver is not LinearScheme.deliver
        with authors_code(f"{self._name}()"):
            scheme = self._scheme = code.__new__(code)
            scheme.files, scheme.users, scheme.cache = files, users, cache
            scheme.options = dict(options)
            if randomness:
                randomness.offer_rng(scheme)
            if code.secret is LinearScheme.secret:  # A class may have its own use for the name.
                scheme.secret = secret  # type: ignore[method-assign]
        network, _ = self._network_and_field()
        with authors_code(f"{self._name}()"):
            if antennas is not None:
                scheme.network = replace(network, antennas=antennas)
            code.__init__(scheme)
        secret.is_over = True
        network, self._field = self._as_made = self._network_and_field()
        if antennas not in (None, network.antennas):
            raise InputError(
                f"{self._name} sets a network with {count_text(network.antennas, 'antenna')}, and "
                f"it is run with {antennas}; its __init__ finds L in self.network.antennas"
            )
        self.network = NetworkRules.of(network, other_field or self._field, users)
        self.habits = Habits(leaves_field_open=network.antennas > 1 and self._field == GF(2))
        self.listed = listed_demands(network, files, users)
        """The only demands that the class serves, or None if it serves them all."""
        self._slices = slices = self.network.slices

        shares = self._shares()
        levels: dict[Fraction, list[Any]] = {}
        for label, share in shares.items():
            if share:
                levels.setdefault(share, []).append(label)
        if files * len(levels) > MOST_TABLES:
            raise TooLargeError(
                f"{self._name}, with {count_text(len(levels), 'size')} of subfile, can run on at "
                f"most {count_text(MOST_TABLES // len(levels), 'file')}, not {files:,}"
            )
        self._labels = [label for labels in levels.values() for label in labels]
        self._places = dict.fromkeys(shares, _EMPTY)
        self._places.update({label: slices * place for place, label in enumerate(self._labels)})
        self._level_subfiles = tuple(slices * len(labels) for labels in levels.values())
        self.shares = tuple(share / slices for share in levels)
        """The share of its file that one slice has, at each level."""
        self._keys = KeyNumbers(files * slices * len(self._labels), slices)
        self._is_private = "private" in self.network.claims
        self._notes: list[Hashable] = []
        self.holdings: list[Noted] = []
        """Under a claim of privacy, each cache's items in the order given, with its notes."""

    def placement(self, limits: Limits) -> LinearPlacement:
        """Ask what each cache holds, for as long as the answers keep within the limits."""
        caches, terms_left = [], MOST_CACHED_TERMS
        subfiles = self._files * len(self._places)
        limit = f"{MOST_CACHED_TERMS:,} terms in all caches"
        for cache in range(1, self.network.cache_count(self._users) + 1):
            call = f"{self._name}.place({cache})"
            with authors_code(call):
                xors = self._xors(call, self._scheme.place(cache), terms_left, limit, subfiles)
                items = []
                for terms in xors:
                    items.append(terms)
                    if len(items) == subfiles + len(self._keys.cached) + _SPARE_ITEMS:
                        raise SchemeError(
                            f"{call} gives far more than the library's "
                            f"{count_text(subfiles, 'subfile')}; does it ever end?"
                        )
            items = [terms for terms in items if terms]
            if any(map(widest_nulls, items)):
                raise SchemeError(f"{call} gives a nulled item, but only a message can be nulled")
            if self._is_private:
                self.holdings.append(Noted.of(dict.fromkeys(items), self._notes))
            if self._slices == 1:
                caches.append(CachedItems.of(items))
                terms_left -= sum(map(len, items))
            else:
                caches.append(self._in_slices(items))
                terms_left -= len(caches[-1].plain) // self._slices + sum(map(len, caches[-1].xors))
            held = IndexWork(memory_bytes=_BYTES_A_TERM * (MOST_CACHED_TERMS - terms_left))
            if held.memory_bytes > _FEW_BYTES and not fits(priced(held), limits):
                raise LimitError(
                    f"what {self._name} puts in its first {count_text(cache, 'cache')} already "
                    "takes more memory than the limit allows"
                )
        if self._network_and_field() != self._as_made:
            raise SchemeError(
                f"{self._name} changes its network or its field after __init__, which is too late"
            )
        labels = tuple(text for text in _texts(self._labels) for _ in range(self._slices))
        if self._keys.cached:
            self.network = replace(self.network, takes_keys=True)
        placed = LinearPlacement(labels, self._level_subfiles, tuple(caches), self.network)
        if not self.network.takes_keys:
            return placed
        return replace(placed, first_key=self._keys.first, key_labels=_texts(self._keys.cached))

    def deliver(self, demand: tuple[int, ...]) -> Messages:
        """Ask for the messages of a demand, whose files count from 0."""
        call = f"{self._name}.deliver for the demand {demand_text(from_indices(demand))}"
        limit, wanted = f"{MOST_SENT_TERMS:,} terms for one demand", len(demand) * len(self._places)
        requests = {user: file + 1 for user, file in enumerate(demand, 1) if file != IDLE}
        seeded = self._randomness.seeded(demand) if self._randomness else nullcontext()
        # Looking for draws would slow a count of many demands, so only the first is watched.
        # But a claim is proven only if no demand had any.
        is_watched = self.network.claims or not self._has_delivered
        watched = self._noting_draws() if is_watched else nullcontext()
        self._has_delivered = True
        self._keys.start_delivery()
        with seeded, watched, authors_code(call):
            given = self._scheme.deliver(requests)
            messages = list(filter(None, self._xors(call, given, MOST_SENT_TERMS, limit, wanted)))
        self._keys.check_delivery(call, self.network.takes_keys)
        if self._is_private:
            return Noted.of(messages, self._notes)
        # The order of a set differs from process to process.
        return tuple(sorted(messages) if isinstance(given, set | frozenset) else messages)

    def _network_and_field(self) -> tuple[Network, GF]:
        """The two attributes as they stand. A property is not run, so it has the wrong type."""
        for name, kind in (("network", Network), ("field", GF)):
            if not isinstance(value := getattr_static(self._scheme, name), kind):
                raise SchemeError(
                    f"{self._name}.{name} must be a {kind.__name__}, set on the class or in "
                    f"__init__, not of the type {type(value).__name__}; if it means something "
                    "else, rename it"
                )
        return self._scheme.network, self._scheme.field

    @contextmanager
    def _noting_draws(self) -> Iterator[None]:
        before = self._randomness.position() if self._randomness else None
        yield
        if self._randomness and self._randomness.position() != before:
            self.habits.draws = True

    def _in_slices(self, items: list[Terms]) -> CachedItems:
        """Turn a cache's sums over GF(2^m) into XORs of slices.

        Sums that are multiples of one another are held once, and a lone subfile is held unscaled.
        """
        order = self.network.field_order
        firsts = sorted({bare(terms)[0] for terms in items if len(terms) == 1})
        sums = {normalized(terms, order): terms for terms in items if len(terms) > 1}
        xors = CachedItems.of(chain(*(slice_xors(terms, order) for terms in sums.values()))).xors
        return CachedItems(tuple(chain(*(range(n, n + self._slices) for n in firsts))), xors)

    def budgets(self) -> list[Fraction | None]:
        """Ask how many files each cache may hold. None stands for no answer."""
        caches = self.network.cache_count(self._users)
        return [self._number("budget", user) for user in range(1, caches + 1)]

    def loads(self) -> tuple[Fraction, ...] | None:
        """Ask for the loads of 1, 2, ... distinct files, or return None if one is not given."""
        most = min(self._files, self.network.active or self._users)
        loads = [self._number("load", n) for n in range(1, most + 1)]
        return None if None in loads else tuple(load or Fraction(0) for load in loads)

    def _number(self, method: str, argument: int) -> Fraction | None:
        call = f"{self._name}.{method}({argument})"
        with authors_code(call):
            value = getattr(self._scheme, method)(argument)
        return None if value is None else _amount(value, f"{call} gives")

    def _shares(self) -> dict[Any, Fraction]:
        """Ask for the labels, and map each to its subfile's share of a file."""
        call = f"{self._name}.subfiles()"
        with authors_code(call):
            given = self._scheme.subfiles()
            labels = list(islice(_iterated(call, given, "labels"), MOST_SUBFILES + 1))
        if len(labels) > (most := MOST_SUBFILES // self._slices):
            field = f" over GF({self.network.field_order})" if self._slices > 1 else ""
            raise TooLargeError(
                f"{call} is past the limit of {most:,} labels{field}. {_WAY_FORWARD}"
            )
        if not labels:
            raise SchemeError(f"{call} gives no label, and a file needs at least one")
        if isinstance(given, set | frozenset):  # Their order differs from process to process.
            labels.sort(key=label_text)
        shares, equal = {}, Fraction(1, len(labels))
        for label in labels:
            if not _hashable(label):
                raise SchemeError(f"{call} gives {_unhashable(label)}")
            if label in shares:
                raise SchemeError(f"{call} gives the label {_short.repr(label)} twice")
            shares[label] = equal
        if isinstance(given, Mapping):
            for label, share in given.items():
                shares[label] = _amount(share, f"{call} gives {label_text(label)} the share")
            if (total := sum(shares.values(), Fraction(0))) != 1:
                raise SchemeError(f"{call} gives shares that sum to {number_text(total)}, not 1")
        return shares

    def _xors(
        self, call: str, given: Iterable[Xor | Note], terms_left: int, limit: str, useful: int
    ) -> Iterator[Terms]:
        """Check the items that a method gives, and turn each into terms. Equal terms cancel.

        They may have `terms_left` terms in all, and `limit` says that in words. No more than
        `useful` items can be of any use, so a method that gives far more is asked whether it ends.
        A note counts as an empty sum, and its value is kept in `_notes` until the next call.
        """
        files, places, count = self._files, self._places, self._slices * len(self._labels)
        if self._is_private and isinstance(given, set | frozenset):
            raise SchemeError(f"{call} gives a set, but privacy depends on the order; give a list")
        self._notes = []
        for number, item in enumerate(_iterated(call, given, "subfiles and XORs")):
            if isinstance(item, Note):
                self._notes.append(item.value)
                self.habits.uses_notes, item = True, Xor(())
            if not isinstance(item, Xor) and (type(item) not in (int, FieldElement) or item):
                raise SchemeError(f"{call} gives {_short.repr(item)}, not a W[file, label] or XOR")
            terms = item.terms if item else ()
            if item and item.has_minus:
                self.habits.uses_minus = True
            terms_left -= len(terms) or 1
            if terms_left < 0:
                endless = number > 2 * useful and not isinstance(given, Sized)
                advice = "; does it ever end?" if endless else f". {_WAY_FORWARD}"
                raise TooLargeError(f"{call} is past the limit of {limit}{advice}")
            sums: dict[int, int] = {}
            for term in terms:
                try:
                    index, place = operator.index(term[0]) - 1, places[term[1]]
                except (KeyError, TypeError):
                    index = -1
                if not 0 <= index < files:
                    if term[0] is not Origin.KEY or not _hashable(term[1]):
                        raise SchemeError(f"{call} gives {self._fault(*term[:2])}")
                    index, place = 0, self._keys.number(term[1])
                if place == _EMPTY:
                    continue
                key, coefficient = index * count + place, 1
                if len(term) > 2:
                    coefficient, nulls = self._coefficient_and_nulls(call, *term[2:])
                    key = packed(key, 1, nulls)
                sums[key] = sums.get(key, 0) ^ coefficient
            yield tuple(sorted([n if c == 1 else packed(n, c) for n, c in sums.items() if c]))

    def _coefficient_and_nulls(
        self, call: str, coefficient: FieldElement | int, users: Iterable[Any]
    ) -> tuple[int, int]:
        if isinstance(coefficient, FieldElement) and coefficient.order != self._field.order:
            raise SchemeError(
                f"{call} gives the coefficient {coefficient!r}, but the scheme's field is "
                f"{self._field!r}; set field = GF({coefficient.order}) on the class"
            )
        nulls = 0
        for user in users:
            if not (hasattr(user, "__index__") and 1 <= user <= self._users):
                raise SchemeError(
                    f"{call} gives an item that is nulled at {_short.repr(user)}, but a user is a "
                    f"whole number from 1 to K = {self._users:,}"
                )
            nulls |= 1 << operator.index(user) - 1
        return int(coefficient), nulls

    def _fault(self, file: Any, label: Any) -> str:
        """Say what is wrong with `W[file, label]`, or with a key."""
        if file is Origin.KEY:
            return f"a key with {_unhashable(label)}"
        term = f"W[{_short.repr(file)}, {_short.repr(label)}]"
        if not (hasattr(file, "__index__") and 1 <= file <= self._files):
            return f"{term}, but a file is a whole number from 1 to N = {self._files:,}"
        if not _hashable(label):
            return f"{term}, with {_unhashable(label)}"
        known = listed(map(_short.repr, self._places))
        return f"{term}, but subfiles() has no label {_short.repr(label)}; it has {known}"


def _texts(labels: Iterable[object]) -> tuple[str, ...]:
    """The labels as text. Those that read alike, such as 1 and "1", are numbered."""
    texts, seen = [], Counter[str]()
    for text in map(label_text, labels):
        seen[text] += 1
        texts.append(f"{text}#{seen[text]}" if seen[text] > 1 else text)
    return tuple(texts)


def _iterated(call: str, given: Iterable[_T], what: str) -> Iterator[_T]:
    if not isinstance(given, Iterable):
        raise SchemeError(
            f"{call} returns {_short.repr(given)}; yield its {what}, or return a list of them"
        )
    return iter(given)


def _hashable(label: object) -> bool:
    try:
        hash(label)
    except TypeError:
        return False
    return True


def _unhashable(label: object) -> str:
    return f"the label {_short.repr(label)}, which is not hashable; use a tuple or a frozenset"


def _amount(value: Any, source: str) -> Fraction:
    """Read a number from 0 up. The float 1/3 becomes a third, which is what its author meant."""
    try:
        amount = Fraction(value)
        if isinstance(value, float):
            amount = amount.limit_denominator(_MOST_DENOMINATOR)
        if amount >= 0:
            return Fraction(int(amount.numerator), int(amount.denominator))
    except (ArithmeticError, TypeError, ValueError):
        pass
    raise SchemeError(f"{source} {_short.repr(value)}, which is not a number from 0 up")
