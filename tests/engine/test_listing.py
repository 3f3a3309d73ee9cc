from itertools import product

import pytest

from emulator import Library, Server, place


@pytest.mark.parametrize(
    "choice",
    [
        {},
        {"scheme": "decentralized-mccs"},
        {"scheme": "pda"},
        {"popularity": "zipf:1"},
        {"pda": [[1, 2, 3, 4], [5, 6, 7, 8], ["*"] * 4]},
    ],
)
def test_a_message_over_several_layers_is_listed_once(choice):
    library = Library.from_bytes([bytes(1), bytes(7), bytes(21)])
    server = Server(library, place(library, 4, 1 if choice.get("pda") else 1.5, **choice))
    for demand in product((1, 2, 3), repeat=4):
        broadcast = server.deliver(demand)
        listed = list(broadcast.messages())
        assert len(dict(listed)) == len(listed)
        assert sum(len(bits) for _, bits in listed) == broadcast.payload_bits
