"""Short names for long things, as a results file holds them."""

from blake3 import blake3


def labelled_digest(label: str, data: bytes) -> str:
    """The label also keeps a spreadsheet from reading the digits as a number."""
    return f"{label}:{blake3(data).hexdigest(8)}"
