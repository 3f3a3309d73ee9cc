import json
from types import SimpleNamespace

import pytest
from hypothesis import settings

from emulator import Server
from emulator.cli import main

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
    deliver = Server._deliver

    def damaging(*arguments):
        return [b.flipped({1, 2}, 9) if b.demand == (1, 2, 3) else b for b in deliver(*arguments)]

    monkeypatch.setattr(Server, "_deliver", damaging)


@pytest.fixture
def faulty_cache(monkeypatch):
    """`faulty_cache(k, n)` flips the first bit of W[n,{k}] in each cache filled for user k."""
    fill_cache = Server.fill_cache

    def damage(victim, file):
        def damaging(server, user):
            cache = fill_cache(server, user)
            return cache.flipped(file, {user}) if user == victim else cache

        monkeypatch.setattr(Server, "fill_cache", damaging)

    return damage
