"""A trace as one self-contained page. Its script only draws what it is given here."""

import json
from base64 import b64encode
from hashlib import sha256
from html import escape
from math import isqrt
from typing import Any

from ...common.words.text import bytes_text, number_text, printable
from ..material.pictures import MOST_PICTURES
from ..recording import size_limits
from ..recording.comparison import curves
from ..recording.notation import chosen_notation
from ..recording.parts import Message, Subfile, xor
from ..recording.record import RunRecord
from . import narration
from .scenes import scenes
from .templates import filled, source
from .terminal import story

# They make one style sheet and one script, in this order.
_STYLES = ("page.css", "stage.css", "load.css", "projector.css", "pieces.css")
_SCRIPTS = ("dom.js", "pieces.js", "stage.js", "load.js", "live.js", "player.js")
# Blocks are told apart by their names, which need more room than pictures.
_MOST_BLOCKS = 6


def page(trace: RunRecord, notation: str | None, live: dict[str, Any] | None = None) -> str:
    """The HTML. With `live`, which says what may be changed, it asks its server for new runs."""
    data = {
        "run": shown(trace, is_live=live is not None),
        "notation": chosen_notation(notation, len(trace.library)),
        "live": live,
    }
    style, script = ("\n".join(map(source, names)) for names in (_STYLES, _SCRIPTS))
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    # With `<` escaped, no file's name can close the element that holds the data.
    return filled(
        "page.html",
        policy=policy + ("; connect-src 'self'" if live else ""),
        style=style,
        script=script,
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )


def page_bytes(trace: RunRecord) -> int:
    """The memory that `page` takes, beyond a little for any page. Its text exists several times."""
    if not trace.palette:
        return 0
    pixels = 2 * trace.placed.library_bytes + 4 * sum(map(len, filter(None, trace.decoded)))
    return 8 * pixels + 200 * sum(subfile.rows for subfile in trace.subfiles)


def embedded(trace: RunRecord) -> str:
    """For a notebook: the page in a frame if the files are pictures, and otherwise the text."""
    if not trace.palette or not size_limits.is_drawable(trace.report.placement):
        return f"<pre>{escape(story(trace, None, None))}</pre>"
    return (
        '<iframe title="Coded caching, step by step" sandbox="allow-scripts" '
        'style="width:100%;aspect-ratio:16/9;min-height:500px;border:0" '
        f'srcdoc="{escape(page(trace, None))}"></iframe>'
    )


def shown(trace: RunRecord, is_live: bool) -> dict[str, Any]:
    """All that the page draws. It holds no bit of a library unless the files are pictures."""
    report, placement = trace.report, trace.report.placement
    size_limits.check_drawable(placement)
    size_limits.PAGE.check_placed(placement)
    numbers = trace.some_files(MOST_PICTURES if trace.palette else _MOST_BLOCKS)

    def piece(part: Subfile | Message) -> dict[str, Any]:
        facts = {"name": part.name, "users": part.users, "size_bits": len(part.bits)}
        size = narration.size_text(len(part.bits))
        return facts | {"size": size, "leftover": part in trace.leftovers}

    def summed(xor: Message) -> dict[str, Any]:
        return piece(xor) | {"sent": xor.sent, "terms": [term.name for term in xor.terms]}

    return {
        "file_count": len(placement.files),
        "users": placement.users,
        "cache": number_text(placement.cache),
        "cache_files": float(placement.cache),
        "scheme": placement.scheme,
        "scattered": trace.placed.scheme.random_placement is not None,
        "lettered": chosen_notation(None, len(placement.files)) == "textbook"
        and not trace.labelled,
        "labelled": trace.labelled,
        "demand": report.demand,
        "first_file": trace.first_file,
        "leaders": narration.leaders(trace),
        "wrong": [failure.user for failure in report.failures],
        "missing": {f.user: list(map(printable, f.missing)) for f in report.failures},
        "payload_bits": report.payload_bits,
        "loads": [{"label": label, "files": float(load)} for label, load in narration.loads(trace)],
        "curves": [
            {"name": name, "points": [[float(mu), float(load)] for mu, load in points.items()]}
            for name, points in curves(report).items()
        ],
        "files": [
            {
                "number": number,
                "name": printable(placement.files[number - 1].name),
                "size": bytes_text(placement.files[number - 1].size_bytes),
            }
            for number in numbers
        ],
        "menu": [printable(file.name) for file in placement.files] if is_live else None,
        "subfiles": [
            piece(subfile)
            | {"file": subfile.file}
            | ({"spans": subfile.spans} if trace.palette else {})
            for number in numbers
            for subfile in trace.cuts[number]
        ],
        "messages": list(map(summed, trace.messages)),
        "xors": list(map(summed, trace.cached_xors)),
        "decoding": [step.to_dict() for step in trace.decoding],
        "scenes": scenes(trace),
        "pictures": _pictures(trace, trace.palette) if trace.palette else None,
    }


def _pictures(trace: RunRecord, palette: bytes) -> dict[str, Any]:
    """Raw pixels, by file number, by user, by name, and by place in the decoding."""
    library, steps = trace.library, trace.decoding
    return {
        "side": isqrt(library.files[0].size_bytes),
        "palette": _base64(palette),
        "files": {file: _base64(library.read(file)) for file in trace.cuts},
        "decoded": {user: _base64(trace.decoded[user - 1] or b"") for user in trace.requests},
        "pieces": {
            **{subfile.name: _base64(subfile.bits.tobytes()) for subfile in trace.subfiles},
            **{message.name: _base64(message.bits.tobytes()) for message in trace.messages},
            **{xor.name: _base64(xor.bits.tobytes()) for xor in trace.cached_xors},
        },
        "heard": [
            _base64(xor([m.bits for m in step.heard], step.start_bit, step.stop_bit).tobytes())
            for step in steps
        ],
        "results": [_base64(step.bits.tobytes()) for step in steps],
    }


def _base64(data: bytes) -> str:
    return b64encode(data).decode()


def _digest(text: str) -> str:
    return f"'sha256-{_base64(sha256(text.encode()).digest())}'"
