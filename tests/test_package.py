import subprocess
import sys

import pytest

import emulator


def test_every_public_name_loads_and_is_documented():
    for name in emulator.__all__:
        assert getattr(emulator, name).__name__ == name
        assert getattr(emulator, name).__doc__
    with pytest.raises(AttributeError):
        _ = emulator.no_such_name


@pytest.mark.parametrize("words", ["--help", "plan -N 10 -K 7 -M 2"])
def test_light_commands_start_without_numpy(words):
    command = [sys.executable, "-X", "importtime", "-m", "emulator", *words.split()]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "emulator.cli" in imports
    assert "numpy" not in imports
