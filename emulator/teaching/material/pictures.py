"""Small square pictures to use as files. Each byte is a pixel: an index into `PALETTE`.

Every colour has sixteen shades, strewn over the palette, and each pixel takes one at random. With
one index to a colour, the XOR of two pictures would show the outlines of both.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ...common.arrays import Mask
from ...common.seeds import Purpose, Stream
from ...errors import InputError
from ...library.library import Library

_COLOURS = {
    "ink": 0x1B2233,
    "white": 0xFAFAF7,
    "red": 0xD5400B,
    "orange": 0xEE9A12,
    "yellow": 0xF5DE3D,
    "green": 0x0A9468,
    "blue": 0x0B6CB3,
    "sky": 0x7CC4F0,
    "pink": 0xD07AA9,
    "brown": 0x7D4A24,
    "violet": 0x4E3C8F,
    "cream": 0xF9E7B8,
    "mint": 0xABE3C6,
    "rose": 0xF6CADA,
    "navy": 0x123A63,
    "grey": 0x8A93A3,
}
_SHADES = 16
_INDICES = np.array(Stream(0, Purpose.FILE).distinct_below(256, 256), np.uint8).reshape(-1, _SHADES)


def _palette() -> bytes:
    palette = np.zeros((256, 3), np.uint8)
    for colour, indices in zip(_COLOURS.values(), _INDICES, strict=True):
        palette[indices] = np.array([*colour.to_bytes(3)]) + np.arange(_SHADES)[:, None] // 2 - 4
    return palette.tobytes()


PALETTE = _palette()


class Pictures(NamedTuple):
    """Files whose bytes are pixels, and the red, green and blue of each of the 256 values."""

    library: Library
    palette: bytes


# A shape says which points it covers, on a square of side 100 whose y runs downwards.
_Points: TypeAlias = "np.ndarray[tuple[int, ...], np.dtype[np.float64]]"
_Shape: TypeAlias = Callable[[_Points, _Points], Mask]


def _oval(cx: int, cy: int, rx: int, ry: int | None = None) -> _Shape:
    return lambda x, y: ((x - cx) / rx) ** 2 + ((y - cy) / (ry or rx)) ** 2 <= 1


def _box(left: int, top: int, right: int, bottom: int) -> _Shape:
    return lambda x, y: (left <= x) & (x < right) & (top <= y) & (y < bottom)


def _convex(*clockwise: int) -> _Shape:
    corners = list(zip(clockwise[::2], clockwise[1::2], strict=True))
    edges = list(zip(corners, corners[1:] + corners[:1], strict=True))
    return lambda x, y: np.all(
        [(u - a) * (y - b) >= (v - b) * (x - a) for (a, b), (u, v) in edges], axis=0
    )


# Each drawing is a background, then shapes from back to front. File A is the apple, and so on.
# fmt: off
_DRAWINGS: dict[str, tuple[str, list[tuple[str, _Shape]]]] = {
    "apple": ("cream", [
        ("brown", _box(47, 10, 53, 36)), ("green", _oval(66, 17, 14, 7)),
        ("red", _oval(38, 59, 25, 32)), ("red", _oval(62, 59, 25, 32)),
        ("white", _oval(73, 50, 4, 9))]),
    "boat": ("sky", [
        ("yellow", _oval(85, 15, 9)), ("white", _convex(53, 10, 84, 60, 53, 60)),
        ("orange", _convex(46, 20, 46, 60, 20, 60)), ("ink", _box(48, 6, 51, 66)),
        ("blue", _box(0, 78, 100, 100)), ("brown", _convex(10, 65, 90, 65, 76, 85, 24, 85))]),
    "cat": ("mint", [
        ("ink", _convex(16, 8, 46, 32, 16, 52)), ("ink", _convex(84, 8, 84, 52, 54, 32)),
        ("ink", _oval(50, 59, 37, 32)), ("yellow", _oval(35, 52, 8)), ("yellow", _oval(65, 52, 8)),
        ("ink", _oval(35, 52, 3, 7)), ("ink", _oval(65, 52, 3, 7)),
        ("pink", _convex(43, 66, 57, 66, 50, 75)), ("white", _box(20, 70, 37, 72)),
        ("white", _box(63, 70, 80, 72)), ("white", _box(26, 77, 40, 79)),
        ("white", _box(60, 77, 74, 79))]),
    "duck": ("blue", [
        ("yellow", _oval(46, 66, 34, 21)), ("yellow", _convex(6, 42, 34, 54, 16, 72)),
        ("red", _convex(78, 25, 97, 34, 78, 41)), ("yellow", _oval(64, 31, 19)),
        ("ink", _oval(69, 27, 4)), ("orange", _oval(44, 65, 17, 9)),
        ("sky", _box(0, 84, 100, 100))]),
    "egg": ("pink", [
        ("white", _oval(44, 44, 34, 33)), ("white", _oval(60, 62, 31, 28)),
        ("orange", _oval(50, 52, 18)), ("yellow", _oval(44, 46, 5))]),
    "fish": ("navy", [
        ("red", _convex(66, 52, 95, 26, 95, 78)), ("red", _convex(32, 34, 56, 12, 60, 38)),
        ("red", _convex(38, 72, 58, 68, 56, 90)), ("orange", _oval(42, 52, 35, 24)),
        ("white", _box(42, 29, 50, 75)), ("white", _oval(24, 46, 7)), ("ink", _oval(23, 46, 3)),
        ("sky", _oval(14, 16, 5))]),
    "ghost": ("violet", [
        ("white", _oval(50, 40, 30)), ("white", _box(20, 40, 80, 82)),
        *(("white", _oval(x, 82, 10)) for x in (30, 50, 70)),
        ("ink", _oval(39, 39, 5, 8)), ("ink", _oval(61, 39, 5, 8)), ("ink", _oval(50, 62, 6, 8))]),
    "house": ("yellow", [
        ("green", _box(0, 86, 100, 100)), ("brown", _box(66, 12, 76, 36)),
        ("white", _box(20, 44, 80, 88)), ("red", _convex(50, 8, 94, 46, 6, 46)),
        ("brown", _box(28, 58, 45, 88)), ("blue", _box(55, 56, 72, 73))]),
    "ice cream": ("green", [
        ("orange", _convex(29, 50, 71, 50, 50, 97)), ("rose", _oval(50, 34, 22, 20)),
        ("white", _oval(50, 50, 26, 7)), ("red", _oval(50, 11, 7))]),
    "jellyfish": ("ink", [
        ("pink", _oval(50, 44, 36, 35)), ("ink", _box(0, 52, 100, 100)),
        *(("rose", _oval(x, 71, 3, 22)) for x in (26, 42, 58, 74)),
        ("white", _oval(39, 34, 5)), ("white", _oval(61, 34, 5))]),
    "key": ("red", [
        ("yellow", _oval(46, 27, 21)), ("red", _oval(46, 25, 9)), ("yellow", _box(41, 44, 52, 93)),
        ("yellow", _box(50, 66, 68, 74)), ("yellow", _box(50, 82, 73, 91))]),
    "lamp": ("grey", [
        ("ink", _box(47, 48, 53, 88)), ("ink", _oval(50, 88, 22, 6)), ("white", _oval(50, 50, 9)),
        ("yellow", _convex(34, 10, 66, 10, 82, 50, 18, 50))]),
}
# fmt: on
DRAWN_NAMES = tuple(_DRAWINGS)
MOST_PICTURES = len(_DRAWINGS)


def picture_library(files: int, side: int, seed: int) -> Pictures:
    """The first pictures, each `side` pixels square, row by row from the top."""
    if files > MOST_PICTURES:
        raise InputError(
            f"there are only {MOST_PICTURES} pictures, not {files:,}. Lower N; with --file-size, "
            "blocks take their place."
        )
    centres = (np.arange(side) + 0.5) * 100 / side
    x, y = np.meshgrid(centres, centres)
    colours, contents = list(_COLOURS), {}
    for index, (name, (background, shapes)) in enumerate([*_DRAWINGS.items()][:files]):
        canvas = np.full((side, side), colours.index(background))
        for colour, shape in shapes:
            canvas[shape(x, y)] = colours.index(colour)
        shades = Stream(seed, Purpose.FILE, index).bytes(side * side) % _SHADES
        contents[name] = _INDICES[canvas.ravel(), shades].tobytes()
    return Pictures(Library.from_bytes(contents), PALETTE)
