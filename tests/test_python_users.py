"""The package as someone meets it who has only `help`, `print` and pandas."""

import doctest
import inspect
import pydoc
import re
from pathlib import Path

import pandas as pd
import pytest

import emulator
from emulator import InputError, Library
from emulator.schemes.choice import ALL_OPTIONS, DELIVERY_OPTIONS

FUNCTIONS = [name for name in emulator.__all__ if inspect.isfunction(getattr(emulator, name))]
WITH_CHOICES = ["plan", "run", "verify", "place", "sweep", "explain", "serve", "write_caches"]


@pytest.mark.parametrize("name", [*WITH_CHOICES, "write_broadcast"])
def test_help_names_and_describes_every_option(name):
    function = getattr(emulator, name)
    parameters = inspect.signature(function).parameters
    for option in ALL_OPTIONS if name in WITH_CHOICES else DELIVERY_OPTIONS:
        assert parameters[option.keyword].kind is inspect.Parameter.KEYWORD_ONLY
        assert re.search(rf"\b{option.keyword}[:`]", function.__doc__)
    assert all(it.kind is not it.VAR_KEYWORD for it in parameters.values())
    assert not re.search(r"\s--[a-z]", function.__doc__)


def test_the_defaults_that_are_shown_change_nothing():
    parameters = inspect.signature(emulator.plan).parameters
    defaults = {name: parameter.default for name, parameter in parameters.items()}
    assert emulator.plan(**defaults | {"files": 3, "users": 3, "cache": 1}) == emulator.plan(
        3, 3, 1
    )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_short_types_and_an_example_that_needs_nothing_else(name):
    """The examples are run as doctests, where their module's names would hide a missing one."""
    function = getattr(emulator, name)
    assert max(len(str(it)) for it in inspect.signature(function).parameters.values()) < 80
    source = "".join(it.source for it in doctest.DocTestParser().get_examples(function.__doc__))
    assert source.startswith("import emulator")
    assert f"emulator.{name}" in source
    assert not re.search(rf"(?<![\w.])({'|'.join(emulator.__all__)})[(.]", source)


def test_the_packages_help_opens_with_an_example_and_the_main_functions():
    opening = "\n".join(pydoc.plain(pydoc.render_doc(emulator)).splitlines()[:35])
    assert ">>> import emulator" in opening
    assert {"plan", "run", "verify", "sweep", "plot"} <= set(re.findall(r"(?m)^ +(\w+)  ", opening))


def test_a_path_or_a_list_of_paths_is_a_library(folder, tmp_path):
    root = folder({"a": b"alpha", "b": b"bravo!", "c": b"charlie"})
    library, paths = Library.from_paths(root), sorted(root.iterdir())
    for given in (root, str(root), paths, list(map(str, paths))):
        assert emulator.plan(given, 2, 1) == emulator.plan(library, 2, 1)
        assert emulator.run(given, 2, 1).load == emulator.run(library, 2, 1).load
        assert emulator.verify(given, 2, 1).verified
        assert emulator.sweep(given, 2, 1).rows == emulator.sweep(library, 2, 1).rows
        assert emulator.explain(given, 2, 1, demand=[3, 1]).decoded == (b"charlie", b"alpha")
    assert emulator.plan(root.glob("[ab]"), 2, 1).file_count == 2
    server = emulator.Server(root, emulator.place(root, 1, 0))
    assert emulator.check(root, [server.fill_cache(1)], server.deliver([2]))
    emulator.write_caches(root, 2, 1, out=tmp_path / "placed")
    assert emulator.write_broadcast(root, tmp_path / "placed", out=tmp_path / "sent").payload_bits


def test_text_that_may_be_a_count_or_a_folder_is_refused(ccemu, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("10").mkdir()
    Path("10/a").write_text("a")
    with pytest.raises(InputError, match="may be N, or the path"):
        emulator.sweep("10", 2, 0, theory_only=True)
    assert emulator.sweep("./10", 2, 0, theory_only=True)[0].files == 1
    assert ccemu("sweep -N 10 -K 2 -M 0 --theory-only --json").json["rows"][0]["files"] == 10


@pytest.mark.parametrize("command", ["plan", "run", "verify", "sweep"])
def test_print_gives_the_commands_report(ccemu, folder, command):
    root = folder({f"{size}.bin": bytes(size) for size in range(900, 3000, 150)})
    result = getattr(emulator, command)(root, 12 if command == "run" else 3, 2)
    words = f"{command} -K {12 if command == 'run' else 3} -M 2"
    assert str(result).split() == ccemu(words, str(root)).out.split()
    if command != "sweep":
        assert f"{result}\n" == ccemu(words, str(root)).out
        assert f"{result.report(details=True)}\n" == ccemu(words, str(root), "--details").out


@pytest.mark.parametrize(
    ("keywords", "in_python", "on_the_command_line"),
    [
        ({"users": None}, "give `users`", "give -K (--users)"),
        ({"groups": 5}, "groups=5, but", "--groups 5, but"),
        ({"max_subfiles": 0}, "`max_subfiles` must", "--max-subfiles must"),
        ({"popularity": "zipf:--x"}, "'zipf:--x'", "'zipf:--x'"),
    ],
)
def test_an_error_names_keywords_in_python_alone(ccemu, keywords, in_python, on_the_command_line):
    keywords = {"files": 3, "users": 3, "cache": 1} | keywords
    words = [f"--{key.replace('_', '-')}={it}" for key, it in keywords.items() if it is not None]
    assert on_the_command_line in ccemu("plan", *words).err
    with pytest.raises(InputError, match=re.escape(in_python)):
        emulator.plan(**keywords)


def test_a_sweep_is_a_sequence_that_pandas_takes():
    result = emulator.sweep(4, "2,3", 1, popularity="zipf:0..1:0.5", theory_only=True)
    table = pd.DataFrame(result)
    assert len(result) == len(table) == 6
    assert list(result) == list(result.rows)
    assert list(table.zipf_exponent) == [0, 0.5, 1] * 2
    assert (table.uncoded_placement_lower_bound <= table.theory_load).all()
    assert (table.peak_lower_bound <= table.theory_peak).all()
    assert list(table.lower_bound.notna()) == [True, False, False] * 2


@pytest.mark.parametrize(("initials", "ours"), [("man", "ccs"), ("YMA", "mccs")])
def test_the_authors_initials_lead_to_our_names(ccemu, initials, ours):
    assert f"give --scheme {ours}" in ccemu(f"plan -N 3 -K 3 -M 1 --scheme {initials}").err
    with pytest.raises(InputError, match=f"give scheme='{ours}'"):
        emulator.sweep(3, 3, 1, scheme=f"uncoded,{initials}", theory_only=True)
