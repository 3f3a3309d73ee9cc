"""Seeded random files, any part of which can be made without the rest."""

from dataclasses import dataclass

from ..common.seeds import Purpose, Stream
from ..common.stores import Store, Windows


@dataclass(frozen=True)
class RandomFile(Store):
    """The file with this index in the library that `seed` gives."""

    seed: int
    size_bytes: int
    index: int

    def read(self, windows: Windows) -> None:
        stream, words_drawn = Stream(self.seed, Purpose.FILE, self.index), 0
        for offset, window in windows:
            word, skipped = divmod(offset, 8)
            stream.skip(word - words_drawn)
            window[:] = stream.bytes(skipped + len(window))[skipped:].data
            words_drawn = word - (-(skipped + len(window)) // 8)
