from emulator import Library, Server, place


def test_a_message_over_several_layers_is_listed_once():
    library = Library.from_bytes([bytes(4), bytes(20)])
    broadcast = Server(library, place(library, 2, 1)).deliver([1, 2])
    assert [(users, len(bits)) for users, bits in broadcast.messages()] == [((1, 2), 80)]
