"""From an author's class and a setting to a scheme."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

from ...common.words.text import count_text, number_text
from ...errors import InputError, SchemeError, TooLargeError
from ...theory.field import GF
from ..kind import Setting
from ..options import ANTENNAS
from .author.answers import CheckedDelivery, Picklable
from .author.authors_code import AuthorsCode
from .author.secret_draw import SecretDraw
from .bits.cutting import whole_weights
from .notation import LinearScheme
from .placement import MOST_SENT_TERMS, OWN_PREFIX, Deliver, LinearPlacement, with_seed
from .scheme import XorScheme, length
from .secrecy.claims import check_network, for_full_demands
from .secrecy.keys import check_one_size
from .solver.cliques import cover
from .solver.idle import IdleUsersDelivery, for_active_users, for_listed_demands

if TYPE_CHECKING:
    from .author.randomness import GlobalStates


def build(
    code: type[LinearScheme],
    setting: Setting,
    options: Mapping[str, Any],
    stored_name: str,
    left_by_file: "GlobalStates | None" = None,
    other_field: GF | None = None,
    picks: Sequence[int] | None = None,
) -> XorScheme:
    """Ask a class for its placement, check that against the budgets, and make the scheme.

    Args:
        options: What the class finds in `self.options`.
        stored_name: What a stored placement will call the scheme.
        left_by_file: The state of the global random generators, if the class's file seeded them or
            drew from them as it was loaded. Under the default seed, the class goes on from there.
        other_field: A field in which to run a class that sets none.
        picks: Which options `self.secret` gives, if that is not left to the seed.
    """
    law = setting.demand_law()
    files, users = law.files, law.users
    is_own = stored_name.startswith(OWN_PREFIX)
    asked = None if setting.share is None else setting.share * files
    with ExitStack() as stack:
        randomness = position = None
        if is_own:
            from .author.randomness import Randomness  # It loads NumPy.

            randomness = Randomness(setting.seed)
            stack.enter_context(
                randomness.seeded("placing", None if setting.seed else left_by_file)
            )
            position = randomness.position()
        antennas = setting.options.get(ANTENNAS)
        secret = SecretDraw(setting.seed, picks)
        author = AuthorsCode(
            code, files, users, asked, options, randomness, secret, other_field, antennas
        )
        placement, given_budgets, loads = (
            author.placement(setting.limits),
            author.budgets(),
            author.loads(),
        )
        is_drawn = randomness is not None and randomness.position() != position
        author.habits.draws = is_drawn or left_by_file is not None
        is_drawn = is_drawn or bool(secret.picks)

    def rebuild(seed: int, field: GF | None, picks: Sequence[int] | None) -> XorScheme:
        seeded = replace(setting, seed=seed)
        return build(code, seeded, options, stored_name, left_by_file, field, picks)

    name = code.__name__
    if author.network.takes_keys:
        check_one_size(name, placement, setting.catalogue.sizes_bytes)
    budgets = _checked_budgets(name, placement, author.shares, files, given_budgets)
    deliver = author.deliver if author.delivers else _found_delivery(name, placement, author)
    deliver = CheckedDelivery(name, deliver, doubted=is_own and author.delivers)
    active, listed = author.network.active, author.listed
    law = replace(law, active=None if active == users else active, offered=listed)
    check_network(name, author.network, law)
    if listed and law.popularity and not any(weight for _, weight in law.every()):
        raise InputError(f"under this popularity, none of the demands that {name} lists can come")
    if listed:
        deliver = partial(for_listed_demands, name, dict.fromkeys(listed), deliver)
    if active:
        deliver = partial(for_active_users, name, active, deliver)
    elif author.delivers or listed:
        deliver = IdleUsersDelivery(placement, deliver, listed)
    if set(author.network.claims) - {"secure"}:
        deliver = partial(for_full_demands, name, deliver)
    return XorScheme(
        name=setting.name,
        share=max(budgets) / files,
        demands=law,
        stored_name=with_seed(stored_name, setting.seed) if is_drawn else stored_name,
        linear_placement=placement,
        level_shares=author.shares,
        cache_asked=asked,
        budgets=budgets,
        sizes_bytes=setting.catalogue.every_size,
        deliver=deliver,
        delivery_is_found=not author.delivers,
        formula=loads,
        seed=setting.seed,
        is_drawn=is_drawn,
        habits=author.habits,
        secret=secret,
        holdings=tuple(author.holdings),
        rebuild=Picklable(rebuild) if is_own else None,
    )


def _checked_budgets(
    name: str,
    placement: LinearPlacement,
    shares: Sequence[Fraction],
    files: int,
    given: Sequence[Fraction | None],
) -> tuple[Fraction, ...]:
    """Each cache's budget in files. One that is not given is what the fullest cache holds."""
    held = [length(placement, shares, files, cache.items) for cache in placement.caches]
    # With keys, a cache may have a use for more room than the whole library takes.
    takes_keys = placement.network.takes_keys
    fullest = max(held) if takes_keys else min(max(held), Fraction(files))
    budgets = tuple(fullest if budget is None else budget for budget in given)
    for user, (budget, size) in enumerate(zip(budgets, held, strict=True), start=1):
        if budget > files and not takes_keys:
            raise SchemeError(
                f"{name}.budget({user}) gives {number_text(budget)}, and a budget is at "
                f"most N = {count_text(files, 'file')}"
            )
        if size > budget:
            plain, keys, xors = placement.item_counts(user - 1)
            with_keys = f", {count_text(keys, 'key')}" if keys else ""
            whose = f"cache {user}" if placement.network.access else f"user {user}'s cache"
            raise InputError(
                f"{whose} is over its budget: {name}.place({user}) gives "
                f"{count_text(plain, 'subfile')}{with_keys} and {count_text(xors, 'XOR')}, which "
                f"take M = {number_text(size)}, and it may hold M = {number_text(budget)}"
            )
    return budgets


def _found_delivery(name: str, placement: LinearPlacement, author: AuthorsCode) -> Deliver:
    """A delivery by clique cover, for a class that has no `deliver`."""
    if not placement.network.has_server:
        raise SchemeError(f"{name} needs a deliver of its own: one is found only for a server")
    if cache := next((n for n, held in enumerate(placement.caches, 1) if held.xors), None):
        holder = f"cache {cache} holds" if placement.network.access else f"user {cache} caches"
        raise SchemeError(
            f"{name} needs a deliver of its own: one is found only where no XOR is cached, and "
            f"{holder} {placement.text(placement.cached_sums(cache - 1)[0][:8])}"
        )
    if (wanted := placement.users * len(placement.subfile_labels)) > MOST_SENT_TERMS:
        raise TooLargeError(
            f"{name}'s users ask for {wanted:,} subfiles in all, and a delivery is found for at "
            f"most {MOST_SENT_TERMS:,}; try it with fewer users or subfiles"
        )
    return partial(cover, placement, whole_weights(author.shares)[0])
