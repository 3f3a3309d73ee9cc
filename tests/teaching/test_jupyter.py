import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import nbformat

import emulator
from emulator import Library

LESSON = Path(__file__).parents[2] / "docs" / "lesson.ipynb"
# In a process of its own, Jupyter's warnings and event loop stay out of the other tests.
EXECUTE = """
import sys, nbclient, nbformat
notebook = nbformat.read(sys.argv[1], 4)
nbclient.execute(notebook, timeout=300, kernel_name="python3")
nbformat.write(notebook, "executed.ipynb")
"""


def rows(result):
    tree = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
    return [[cell.text for cell in row] for row in tree.iter("tr")]


def test_results_display_as_tables_in_which_names_stay_text():
    library = Library.from_bytes({"<b>&</td>": b"abc", "x": b"def", "y": b"ghi"})
    report = emulator.run(library, 3, 1, demand=[1, 1, 1])
    assert rows(report.placement)[1] == ["1", "<b>&</td>", "3 B", "3 x 8 bits"]
    assert ["2", "ok", "100%", None, "3 B", "1: <b>&</td>"] in rows(report)
    assert ["measured", "0.6667", "2"] in rows(report)
    assert rows(emulator.plan(3, 3, 1, file_size=3))[1] == ["1", "3", "1/3", "100%", "8"]
    assert "0.963 files (measured)" in emulator.verify(library, 3, 1, demands="all")._repr_html_()
    assert "&lt;b&gt;&amp;&lt;/td&gt;" in emulator.explain(library)._repr_html_()


def test_a_plan_by_popularity_shows_each_group_of_files():
    table = rows(emulator.plan(4, 3, 1, popularity=[40, 2, 1, 1], file_size=2))
    assert table[1:3] == [["1", "90.9%", "100%", "100% at 3"], ["2-4", "9.1%", "0%", "100% at 0"]]


def test_long_tables_are_cut_short():
    report = emulator.run(Library.random(50, 1), 40, 0, scheme="decentralized-mccs")
    assert "and 20 more files" in report.placement._repr_html_()
    assert "and 10 more users: ok" in report._repr_html_()


def test_failures_are_shown(faulty_link):
    library = Library.random(3, 30)
    table = rows(emulator.run(library, 3, 1, demand=[1, 2, 3]))
    assert ["1", "WRONG at byte 11"] in [row[:2] for row in table]
    shown = emulator.verify(library, 3, 1, demands="all")._repr_html_()
    assert "Demand 1,2,3: user 2&#x27;s file is wrong from byte 1." in shown


def test_the_terminal_and_jupyter_say_the_same(ccemu, tmp_path):
    library, setting = Library.random(3, 30), "-N 3 --file-size 30 -K 3 -M 1"
    results = {
        "plan": emulator.plan(3, 3, 1, file_size=30),
        "run": emulator.run(library, 3, 1),
        "verify": emulator.verify(library, 3, 1),
        "sweep": emulator.sweep(3, 3, 1, file_size=30),
    }
    for command, result in results.items():
        words = " ".join(ElementTree.fromstring(result._repr_html_()).itertext()).split()
        assert words == ccemu(f"{command} {setting}").out.split()
    stored = emulator.write_caches(library, 3, 1, out=tmp_path)
    assert ["1", "file-1", "30 B"] in rows(stored)


def outputs_of(notebook, folder):
    """Run a notebook, which must print no warning."""
    homes = ("IPYTHONDIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    environment = os.environ | dict.fromkeys(homes, str(folder))
    subprocess.run(
        [sys.executable, "-c", EXECUTE, notebook], cwd=folder, env=environment, check=True
    )
    cells = nbformat.read(folder / "executed.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    return outputs


def test_the_lesson_runs(tmp_path):
    outputs = outputs_of(LESSON, tmp_path)
    shown = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert "<table>" in shown
    assert "<iframe" in shown


def test_the_study_of_popularity_runs_and_draws_its_figures(tmp_path):
    outputs = outputs_of(LESSON.with_name("popularity.ipynb"), tmp_path)
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
