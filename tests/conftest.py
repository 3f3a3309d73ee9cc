import json
from types import SimpleNamespace

import pytest
from hypothesis import settings

from emulator import Broadcast
from emulator.cli import main
from emulator.common.facade import inner
from emulator.engine.buffers import MemoryPool
from emulator.engine.link import Link
from emulator.engine.receiver import FilledCache
from emulator.engine.sender import Sender

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def ccemu(capsys, monkeypatch):
    """Run the command in this process."""
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def call(words, *more):
        with pytest.raises(SystemExit) as stop:
            main([*words.split(), *map(str, more)])
        out, err = capsys.readouterr()
        data = json.loads(out) if "--json" in words.split() and out else None
        return SimpleNamespace(status=stop.value.code, out=out, err=err, json=data)

    return call


@pytest.fixture
def folder(tmp_path):
    """Make a folder of files from {name: bytes}."""

    def make(files, name="library"):
        root = tmp_path / name
        root.mkdir()
        for path, data in files.items():
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            (root / path).write_bytes(data)
        return root

    return make


@pytest.fixture
def faulty_link(monkeypatch):
    """Flip bit 9 of the message for users 1 and 2 whenever the demand is 1,2,3."""
    encode = Sender._encode

    def damaging(sender, schedule, segment, threads, out):
        encode(sender, schedule, segment, threads, out)
        demands = schedule.demands.tolist()
        if [0, 1, 2] in demands and segment.start_bit == 0 and (rows := segment.layer.find((0, 1))):
            place, bit = divmod(9, segment.layer.stop_bit)
            row = rows[place] * len(demands) + demands.index([0, 1, 2])
            out[row, bit // 8] ^= 0x80 >> bit % 8

    monkeypatch.setattr(Sender, "_encode", damaging)


@pytest.fixture
def faulty_cache(monkeypatch):
    """`faulty_cache(k, n)` flips the first bit of W[n,{k}] in each cache filled for user k."""

    def damage(victim, file):
        def damaged(number, tables):
            if number == victim - 1:
                key = file - 1, 1
                tables[key].rows[0, 0] ^= 0x80
            return FilledCache(number, tables)

        monkeypatch.setattr("emulator.engine.link.FilledCache", damaged)

    return damage


@pytest.fixture
def deliver_on_threads():
    """`Server.deliver`, with the encoding shared among threads."""

    def deliver(server, demand, threads):
        schedule = inner(server.placement).schedule(demand)
        with Link(server._sender, MemoryPool()).broadcast(schedule, threads) as sent:
            return Broadcast(server.placement, demand, sent)

    return deliver
