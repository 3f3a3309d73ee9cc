"""Files that are asked for unequally: their weights, the law of demands, and a placement for it.

Files are indices from 0 here, except in demands.
"""

from .law import Popularity
from .sources import read_popularity, read_sized_table

__all__ = ["Popularity", "read_popularity", "read_sized_table"]
