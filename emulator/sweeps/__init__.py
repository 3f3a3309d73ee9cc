"""Loads over many settings.

Collecting goes from `ranges` through `grid`, `points`, `trials` and `executors` to `rows`, which
`journal` stores. Plotting goes from `reading` through `curves` to `drawing`.
"""

from .collecting import sweep
from .plotting import plot
from .reproduction import Paper, paper
from .rows import Sweep, SweepRow

__all__ = ["Paper", "Sweep", "SweepRow", "paper", "plot", "sweep"]
