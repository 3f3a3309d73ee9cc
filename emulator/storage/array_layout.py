"""What a placement delivery array stores: its cells, or only (q, m) for the standard family."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from ..common.fields import Fields, numbers, require
from ..engine.layout import Scheme
from ..schemes.pda.array import DeliveryArray, renumbered
from ..schemes.pda.family import standard_array
from ..schemes.pda.layout import ROWS, ArrayScheme
from ..schemes.pda.rules import faults
from ..schemes.pda.sources import MOST_CELLS, Given, Standard
from ..schemes.scheme import Design
from .layouts import Held, Layout, Setting

_CELL = np.dtype(">u4")


@dataclass(frozen=True)
class Cells(Layout):
    """An array, or the (q, m) of one that is built only once the job is admitted."""

    array: DeliveryArray | tuple[int, int]

    key = "array"

    @classmethod
    def read(cls, setting: Setting, fields: Fields) -> Self:
        users = setting.users
        if not (rows := fields.number("the array's height", 0, MOST_CELLS // users)):
            q, m = fields.number("q", 1, users), fields.number("m", 0, users)
            fits = users == q * (m + 1) and setting.share == Fraction(1, q) and (m or q == 1)
            require(fits and q**m * users <= MOST_CELLS, "its array does not fit its K and M")
            return cls(setting, (q, m))
        cells = np.frombuffer(fields.take(rows * users * _CELL.itemsize), _CELL)
        require(cells.max() <= len(cells), "a label is out of range")
        labels = cells.astype(np.int32).reshape(rows, users) - 1
        require(np.array_equal(renumbered(labels), labels), "its labels are out of order")
        require(not faults(labels, str, str), "its array is not a placement delivery array")
        return cls(setting, DeliveryArray(labels))

    @staticmethod
    def encode(value: Any) -> bytes:
        if isinstance(value, dict):
            return numbers(0, value["q"], value["m"])
        cells = np.array(value)
        whole = cells.dtype.kind == "i" and np.array_equal(cells, cells.astype(_CELL))
        require(whole and cells.ndim == 2, "its array is not a table of labels")
        return numbers(len(cells)) + cells.astype(_CELL).tobytes()

    def value(self) -> Any:
        if isinstance(self.array, tuple):
            return dict(zip("qm", self.array, strict=True))
        return (self.array.labels + 1).tolist()

    def held(self, user: int, file: int) -> list[Held]:
        if isinstance(self.array, tuple):
            q, m = self.array
            rows, stars = q**m, q**m // q
        else:
            rows, stars = self.array.rows, len(self.array.stars[user])
        size_bits = 8 * self.setting.sizes_bytes[file] // rows
        return [Held(ROWS, stars, size_bits)] if stars and size_bits else []

    def scheme(self) -> Scheme:
        array = standard_array(*self.array) if isinstance(self.array, tuple) else self.array
        return ArrayScheme(array, self.setting.sizes_bytes)

    def design(self) -> Design:
        if isinstance(self.array, tuple):
            return self.setting.design(Standard)
        return self.setting.design(Given, array=self.array)
