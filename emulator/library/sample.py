"""Four small files in everyday formats, made with integers alone so that they never vary."""

import io
import struct
import wave
from itertools import product
from math import comb


def sample_files() -> dict[str, bytes]:
    """The sample library, by name."""
    return {
        "binomials.csv": _binomials(),
        "carpet.svg": _carpet(),
        "chime.wav": _chime(),
        "xor.bmp": _xor_texture(),
    }


def _binomials() -> bytes:
    rows = (f"{k},{level},{comb(k, level)}\n" for k in range(1, 69) for level in range(k + 1))
    return ("users,level,subfiles\n" + "".join(rows)).encode()


def _carpet() -> bytes:
    squares = (
        f'<rect x="{x}" y="{y}" width="{side}" height="{side}" fill="#0072b2" stroke="none"/>\n'
        for side in (27, 9, 3, 1)
        for x, y in product(range(side, 81, 3 * side), repeat=2)
        if not any(
            x // larger % 3 == y // larger % 3 == 1 for larger in (3, 9, 27) if larger > side
        )
    )
    opening = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 81 81">\n'
    return (opening + "".join(squares) + "</svg>\n").encode()


def _chime() -> bytes:
    rate, length = 16_000, 10_000
    samples = bytes(
        128 + (abs(tick * pitch * 256 // rate % 256 - 128) - 64) * (length - tick) // length
        for pitch in (523, 659, 784, 1047)
        for tick in range(length)
    )
    stream = io.BytesIO()
    with wave.open(stream, "wb") as sound:
        sound.setparams((1, 1, rate, len(samples), "NONE", ""))
        sound.writeframes(samples)
    return stream.getvalue()


def _xor_texture() -> bytes:
    width, height = 128, 108
    pixels = b"".join(
        bytes((2 * (x ^ y), 2 * y, 2 * x)) for y, x in product(range(height), range(width))
    )
    header = struct.pack("<2sI4xI", b"BM", 54 + len(pixels), 54)
    return header + struct.pack("<IiiHH24x", 40, width, height, 1, 24) + pixels
