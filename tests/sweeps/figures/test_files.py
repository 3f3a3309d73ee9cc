import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from emulator import sweep


def test_the_default_name_and_the_json(ccemu):
    assert ccemu("plot m.csv --json").json == {"plot": "m.png"}
    assert ccemu("plot m.csv --data m.dat --json").json == {"plot": "m.png", "data": "m.dat"}


def test_theory_from_one_file_joins_measurements_from_another(plotted):
    (row,) = sweep(2, 2, 1, file_size=3, jsonl="k.jsonl").rows
    columns = plotted(["m.csv", "k.jsonl"])
    assert list(columns) == ["mccs-theory", "mccs-measured", "ccs-theory", "lower-bound"]
    assert columns["mccs-theory"] == {0: 1.5, 1: 0.5, 2: 0}
    assert columns["mccs-measured"] == {1: row.measured_load}


def test_two_measurements_of_one_point_are_both_listed(ccemu):
    loads = set()
    for seed in (1, 2):
        settings = {"scheme": "decentralized-ccs", "file_size": 64, "trials": 2, "seed": seed}
        loads.add(sweep(2, 2, 1, csv=f"{seed}.csv", **settings).rows[0].measured_load)
    ccemu("plot 1.csv 2.csv --data d.dat")
    header, *rows = map(str.split, Path("d.dat").read_text().splitlines())
    assert {float(row[header.index("decentralized-ccs-measured")]) for row in rows} == loads
    assert len(loads) == 2


@pytest.mark.parametrize(
    "outputs",
    [
        "--data m.csv",
        "--data ./m.csv",
        "--out link.svg",
        "--data link.svg",
        "--out a.svg --data ./a.svg",
    ],
)
def test_no_output_replaces_an_input_or_the_other_output(ccemu, outputs):
    os.link("m.csv", "link.svg")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert ccemu(f"plot m.csv --force {outputs}").status == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_table_in_the_way_stops_the_picture_too(ccemu):
    Path("m.dat").write_text("mine")
    assert "--force" in ccemu("plot m.csv --data m.dat").err
    assert (Path("m.dat").read_text(), Path("m.png").exists()) == ("mine", False)


def test_pgfplots_reads_the_table_as_it_is(plotted):
    if not shutil.which("pdflatex") or subprocess.call(["kpsewhich", "pgfplots.sty"]):
        pytest.skip("needs LaTeX with pgfplots")
    Path("mine.csv").write_text("M,100% _#$ {ours}\n0.25,1.5\n2,0.00001\n")
    columns = plotted(["m.csv", "mine.csv"])
    plots = "".join(
        rf"\addplot+[y filter/.code={{\typeout{{READ {name} \pgfmathresult}}}}] "
        rf"table[y={name}] {{plotted.dat}};"
        for name in columns
    )
    Path("t.tex").write_text(
        r"\documentclass{article}\usepackage{pgfplots}\begin{document}\begin{tikzpicture}"
        rf"\begin{{axis}}{plots}\end{{axis}}\end{{tikzpicture}}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "t.tex"]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    for name, column in columns.items():
        read = re.findall(rf"READ {name} (\d\S*)", Path("t.log").read_text())
        assert list(map(float, read)) == pytest.approx(list(column.values()))
