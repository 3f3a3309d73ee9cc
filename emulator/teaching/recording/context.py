"""What a trace was made under, which its views need again."""

import pickle
from typing import Any, NamedTuple

from ...common.work.limits import Estimate, fits, refusal
from ...schemes.kind import Setting
from .size_limits import TEXT_INSTEAD


class TraceContext(NamedTuple):
    setting: Setting
    needs: Estimate
    """What making the trace was estimated to take."""
    has_setting: bool
    """Whether anything of N, K, M and the scheme was given."""

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain pickle cannot take the local functions that build a scheme.
        import cloudpickle

        return _unpickled, (cloudpickle.dumps(tuple(self)),)

    def afford(self, view: str, memory_bytes: int) -> None:
        """Refuse a view that would take the whole job past its limits."""
        needs = self.needs._replace(memory_bytes=self.needs.memory_bytes + memory_bytes)
        if not fits(needs, self.setting.limits):
            raise refusal(needs, self.setting.limits, TEXT_INSTEAD, what=f"the lesson with {view}")


def _unpickled(data: bytes) -> TraceContext:
    return TraceContext(*pickle.loads(data))
