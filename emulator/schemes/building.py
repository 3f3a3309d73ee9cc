"""From a setting to its scheme, which `--groups` may wrap and `--max-subfiles` may choose."""

from dataclasses import replace

from ..common.words.arguments import active_count
from ..common.words.text import count_text
from ..engine.cost import priced
from ..errors import InputError
from .groups.scheme import GroupedScheme
from .kind import Setting
from .registry import DEFAULT, KINDS, searched_kinds
from .scheme import Scheme, with_active
from .whole_files import WholeFilesScheme

# A scheme with no groups joins the search only if it is quick to work out.
_QUICK_SECONDS = 1


def build_scheme(setting: Setting) -> Scheme:
    """Raise `InputError` where the scheme does not exist for this K and M.

    With `shrink`, it is the scheme that the whole files would get, so a small run checks that one.
    """
    if whole := setting.catalogue.whole:
        return build_scheme(replace(setting, catalogue=whole)).resized(setting.catalogue)
    if setting.max_subfiles and setting.can_search:
        return _searched(setting, setting.max_subfiles)
    if setting.groups is None or setting.kind.has_one_cache:
        scheme = setting.kind.build(setting)
    else:
        scheme = _in_groups(setting, setting.groups)
    if setting.max_subfiles and (subfiles := scheme.subfiles_per_file) > setting.max_subfiles:
        raise InputError(
            f"this {scheme.name} placement has {count_text(subfiles, 'subfile')} a file, which "
            f"is more than --max-subfiles {setting.max_subfiles:,}, and it has no form with fewer; "
            "mccs, ccs and the published arrays have"
        )
    return _with_active(scheme, setting)


def _with_active(scheme: Scheme, setting: Setting) -> Scheme:
    if setting.active is None:
        return scheme
    count = active_count(setting.active, scheme.users)
    if scheme.network.active not in (None, count):
        raise InputError(
            f"in {scheme.name}'s network, exactly {scheme.network.active:,} of the users ask, "
            f"not {count:,}; leave out --active"
        )
    return with_active(scheme, count if count < scheme.users else None)


def _in_groups(setting: Setting, groups: int) -> Scheme:
    """The scheme for G users, with K users in its groups. An array or a vector has its own G."""
    sets_shape = setting.sets_shape
    users = (setting.users or groups) if sets_shape else setting.demand_law().users
    _check_groups(groups, users)
    for_groups = replace(setting, users=None if sets_shape else groups, popularity=None)
    try:
        inner = setting.kind.build(for_groups)
    except InputError as error:
        if sets_shape:
            raise
        raise type(error)(
            f"with --groups {groups}, the scheme is built for K = {groups}; {error}"
        ) from None
    if inner.users > groups:
        inner = inner.with_users(groups) or inner  # A published array can do without some columns.
    if inner.users != groups:
        raise InputError(
            f"this placement is for {count_text(inner.users, 'user')}, so it has as many groups: "
            f"give --groups {inner.users}, not {groups}"
        )
    demands = setting.demand_law(users)
    return GroupedScheme.around(inner, demands, inner.share, setting.catalogue.every_size)


def _check_groups(groups: int, users: int) -> None:
    if groups > users:
        raise InputError(
            f"there are more groups than users: --groups {groups:,}, but K = {users:,}"
        )


def _searched(setting: Setting, most_subfiles: int) -> Scheme:
    """The best placement that is found within the limit, among those that the options allow."""
    from .groups.contenders import Contenders  # These load NumPy.
    from .groups.search import search_among

    plain_kind = setting.kind if setting.kind.groups_by_level else KINDS[DEFAULT]
    plain = _with_active(plain_kind.build(replace(setting, kind=plain_kind)), setting)
    groups, sizes_bytes = setting.groups, setting.catalogue.every_size
    _check_groups(groups or 1, plain.users)
    names = (setting.name,) if setting.is_named else tuple(it.name for it in searched_kinds())
    # The only option that a search can be given is the one that treats all files alike.
    may_favour_files = not setting.options
    ungrouped = [plain] if plain.name in names and groups in (None, plain.users) else []
    if setting.popularity and may_favour_files and not (setting.is_named or groups):
        ungrouped.insert(0, WholeFilesScheme.beside(plain, sizes_bytes))
    contenders = Contenders(
        plain.demands, plain.share, sizes_bytes, names, groups, may_favour_files
    )
    others = [other for other in ungrouped if _keeps_limit(other, setting, most_subfiles)]
    return search_among(contenders).best(most_subfiles, others)


def _keeps_limit(scheme: Scheme, setting: Setting, most_subfiles: int) -> bool:
    """In theory, and in whole bits too. A scheme that is slow to work out is passed over."""
    sizes = setting.catalogue.sizes_bytes
    if priced(scheme.planning_work(len(sizes))).seconds > _QUICK_SECONDS:
        return False
    if scheme.subfiles_per_file > most_subfiles:
        return False
    cut = scheme.cut(sizes) if sizes else None
    return cut is None or cut.subfiles <= most_subfiles
