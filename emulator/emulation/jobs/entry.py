"""The way in for every job: build its scheme, admit it, and look for advice only on a refusal."""

from collections.abc import Callable
from typing import TypeVar

from ...errors import LimitError
from ...schemes.building import build_scheme
from ...schemes.kind import Setting
from ...schemes.scheme import Scheme
from .admission import Leeway

_Admitted = TypeVar("_Admitted")


def admitted(
    setting: Setting,
    admission: Callable[[Setting, Scheme], _Admitted],
    leeway: Leeway,
    scheme: Scheme | None = None,
) -> _Admitted:
    """Return what `admission` does for the setting and its scheme, which may be built already."""
    try:
        scheme = scheme or build_scheme(setting)
        return admission(setting, scheme)
    except LimitError as refused:
        from .advice import Adviser

        refused.ways = tuple(Adviser(setting, scheme, admission, leeway, refused).ways())
        raise
