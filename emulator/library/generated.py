"""Seeded random files, any part of which can be made without the rest."""

from dataclasses import dataclass

from ..common.arrays import Bytes
from ..common.seeds import Purpose, Stream
from ..common.stores import Store, Windows


@dataclass(frozen=True)
class RandomFile(Store):
    """The file with this index in the library that `seed` gives."""

    seed: int
    index: int
    size_bytes: int

    def contents(self) -> Bytes:
        return Stream(self.seed, Purpose.FILE, self.index).bytes(self.size_bytes)

    def read(self, windows: Windows) -> None:
        stream, words_drawn = Stream(self.seed, Purpose.FILE, self.index), 0
        for offset, window in windows:
            word, skipped = divmod(offset, 8)
            stream._generator.advance((word - words_drawn) % 2**128)
            window[:] = stream.bytes(skipped + len(window))[skipped:].data
            words_drawn = word - (-(skipped + len(window)) // 8)
