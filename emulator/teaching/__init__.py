"""Teaching: one trace of a real run, and the views that are drawn from it."""

from .lesson import explain
from .live import serve
from .trace import Trace

__all__ = ["Trace", "explain", "serve"]
