"""Files that are not text: read `.npy`, and say how to save the others."""

import os
import warnings
from collections.abc import Callable
from math import prod
from tokenize import TokenError
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.lib import format as npy

from ....common.files.guard import note
from ....common.words.text import bytes_text
from ....errors import InputError

MOST_NPY_BYTES = 256 * 2**20

# Both may refuse an array before its cells are read: by its shape, and by that and its bytes.
_CheckShape: TypeAlias = Callable[[tuple[int, ...], str], None]
_Admit: TypeAlias = Callable[[tuple[int, ...], int], None]

_MATLAB = (
    "is a binary MATLAB file; save the array as text, with writematrix(P, 'p.csv') or "
    "writecell(P, 'p.csv') in MATLAB, or csvwrite('p.csv', P) in Octave"
)
_WORKBOOK = "is a workbook or an archive; save the array's sheet as CSV (File > Save As)"
_NPZ = "is an archive of NumPy arrays; save one alone, with numpy.save('p.npy', P)"


def npy_table(
    path: str | os.PathLike[str], name: str, check_shape: _CheckShape, admit: _Admit
) -> np.ndarray[Any, Any] | None:
    """The contents of a `.npy` file, or None for a file that may be text."""
    if not os.path.isfile(path):  # A look into a pipe would use up its start.
        return None
    try:
        with open(path, "rb") as stream:
            note(path)
            start = stream.read(128)
            if start.startswith(npy.MAGIC_PREFIX):
                stream.seek(0)
                return _npy(stream, name, check_shape, admit)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} {_NPZ if b'.npy' in start else _WORKBOOK}")
    # Octave and `save -ascii` write text under this suffix too.
    if os.fspath(path).lower().endswith(".mat") and b"\0" in start:
        raise InputError(f"{name} {_MATLAB}")
    return None


def _npy(
    stream: BinaryIO, name: str, check_shape: _CheckShape, admit: _Admit
) -> np.ndarray[Any, Any]:
    damaged = InputError(f"{name} is a damaged or cut-off .npy file; save it again")
    try:
        with warnings.catch_warnings(action="ignore"):
            old = npy.read_magic(stream) == (1, 0)
            header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, by_columns, dtype = header(stream)
    except (ValueError, TypeError, SyntaxError, TokenError):
        raise damaged from None
    if dtype.kind not in "iufSU":
        held = "pickled objects, which are never loaded" if dtype.hasobject else "no plain labels"
        raise InputError(
            f"{name} holds {held}; save integers with -1 for a star, or strings, as "
            "numpy.save('p.npy', P.astype(str)) does"
        )
    check_shape(shape, name)
    size = prod(shape) * dtype.itemsize
    if size > MOST_NPY_BYTES:
        raise InputError(f"{name} is over the limit of {bytes_text(MOST_NPY_BYTES)}")
    admit(shape, size)
    rest = os.fstat(stream.fileno()).st_size - stream.tell()
    if min(*shape, dtype.itemsize) < 1 or rest < size:
        raise damaged
    if rest > size:
        raise InputError(f"{name} has more data after its first array; save one array alone")
    data = stream.read(size)
    # NumPy would hand Python a broken string for a code past Unicode's last.
    if dtype.kind == "U" and np.frombuffer(data, f"{dtype.byteorder}u4").max() > 0x10FFFF:
        raise damaged
    return np.frombuffer(data, dtype).reshape(shape, order="F" if by_columns else "C")
