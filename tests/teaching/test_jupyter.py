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
    assert rows(report)[2] == ["2", "1: <b>&</td>", None, "24", "ok"]
    assert ["measured", "0.6667"] in rows(report)
    assert rows(emulator.plan(3, 3, 1, file_size=3))[1] == ["all", "1", "3", "1/3", "100%", "8"]
    assert rows(emulator.verify(library, 3, 1, demands="all"))[1] == ["27", "0", "0.9630"]
    assert "&lt;b&gt;&amp;&lt;/td&gt;" in emulator.explain(library)._repr_html_()


def test_a_plan_by_popularity_shows_each_group_of_files():
    table = rows(emulator.plan(4, 3, 1, popularity=[40, 2, 1, 1], file_size=2))
    assert table[1:3] == [
        ["1", "3", "1", "1", "100%", "16"],
        ["2, 3, 4", "0", "1", "1", "100%", "16"],
    ]


def test_long_tables_are_cut_short():
    report = emulator.run(Library.random(50, 1), 40, 0, scheme="decentralized-mccs")
    assert rows(report.placement)[-1] == ["and 30 more"]
    assert ["and 20 more"] in rows(report)


def test_failures_are_shown(faulty_link):
    library = Library.random(3, 30)
    assert rows(emulator.run(library, 3, 1, demand=[1, 2, 3]))[1][-1] == "WRONG at byte 11"
    assert ["1,2,3", "2", "1"] in rows(emulator.verify(library, 3, 1, demands="all"))


def test_the_lesson_runs(tmp_path):
    homes = ("IPYTHONDIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    environment = os.environ | dict.fromkeys(homes, str(tmp_path))
    subprocess.run(
        [sys.executable, "-c", EXECUTE, LESSON], cwd=tmp_path, env=environment, check=True
    )
    cells = nbformat.read(tmp_path / "executed.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    shown = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert "<table>" in shown
    assert "<iframe" in shown
    assert not [output for output in outputs if output.get("name") == "stderr"]
