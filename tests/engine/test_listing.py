from itertools import product

import pytest

from emulator import Library, Server, place


@pytest.mark.parametrize("scheme", ["mccs", "ccs", "decentralized-mccs", "pda"])
def test_a_message_over_several_layers_is_listed_once(scheme):
    library = Library.from_bytes([bytes(1), bytes(7), bytes(20)])
    server = Server(library, place(library, 4, 1.5, scheme=scheme))
    for demand in product((1, 2, 3), repeat=4):
        broadcast = server.deliver(demand)
        listed = list(broadcast.messages())
        assert len(dict(listed)) == len(listed)
        assert sum(len(bits) for _, bits in listed) == broadcast.payload_bits
