"""What tables and legends call a scheme."""

import csv
import shutil
from pathlib import Path

import pytest

from emulator import InputError, plot, sweep
from emulator.sweeps.reading import read_results

THREE = "*,1,2\n1,*,3\n2,3,*\n"
RELEASED = Path(__file__).parents[1] / "release" / "16ebfbe" / "sweeps"


@pytest.fixture(autouse=True)
def _in_a_folder_with_arrays(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Three.csv").write_text(THREE)
    Path("worse.csv").write_text("*,1,2\n1,*,3\n2,4,*\n")
    Path("two.csv").write_text("*,1\n1,*\n")


def curves(results, **keywords):
    texts = plot(results, **keywords).legends[0].get_texts()
    return [text.get_text() for text in texts if not text.get_text().startswith("Lower bound")]


def of(array, **keywords):
    return sweep(6, pda=array, theory_only=True, **keywords)


def test_an_array_has_the_name_of_its_file_or_family(ccemu):
    assert curves([of(Path("Three.csv").resolve()), of("subsets:3,1,1,0")]) == [
        *("Three.csv", "subsets:3,1,1")
    ]
    assert curves(of([["*", 1], [1, "*"]])) == ["PDA"]
    assert "\nThree.csv\n" in ccemu("sweep -N 3 --pda Three.csv --theory-only").out


def test_a_label_goes_to_the_one_scheme_that_it_can_mean():
    assert curves(of("Three.csv", scheme="ccs,pda", label="Ours")) == ["CCS", "Ours"]
    assert curves(sweep(3, 3, 1, label="Ours", theory_only=True)) == ["Ours"]
    with pytest.raises(InputError, match="could be mccs or ccs"):
        sweep(3, 3, 1, scheme="mccs,ccs", label="Ours", theory_only=True)


@pytest.mark.parametrize("label", ["", " ", "x" * 61, 3])
def test_bad_labels(label):
    with pytest.raises(InputError, match="label"):
        of("Three.csv", label=label)


@pytest.mark.parametrize(
    "label",
    ["=1+1", "@A1", "-x", "'a", "1/2", "NA", "TRUE", 'a, "b"; c', r"_$\frac{$", "[/b]Gómez"],
)
def test_a_label_stays_text(label):
    for resumed in (0, 1):
        assert of("Three.csv", label=label, csv="k.csv", jsonl="k.jsonl").resumed == resumed
    with open("k.csv", encoding="utf-8") as stream:
        (cell,) = (row["label"] for row in csv.DictReader(stream))
    assert cell == (label if label[0] in "a_[" else f"'{label}")
    assert curves("k.csv") == curves("k.jsonl") == [label]


def test_a_new_label_resumes_and_redraws(ccemu):
    words = "sweep -N 3 --pda Three.csv --theory-only --csv k.csv --plot k.svg"
    assert ccemu(words).status == 0
    before = Path("k.svg").read_bytes()
    result = ccemu(f"{words} --label [/b]New")
    assert "had stored 1 point" in result.out
    assert "[/b]New" in result.out
    assert read_results("k.csv")[0].label == "[/b]New"
    assert Path("k.svg").read_bytes() != before


def test_a_file_with_no_column_for_the_label_resumes_with_its_plot(ccemu):
    shutil.copy(RELEASED / "array.csv", "k.csv")
    words = "sweep -N 2..3 --file-size 40 --pda Three.csv --csv k.csv --plot k.svg"
    assert [ccemu(words).status for _ in range(2)] == [0, 0]
    assert Path("k.csv").read_text().count(",Three.csv,") == 2


def test_one_label_is_one_curve_unless_two_arrays_share_a_point():
    two, three, worse = (of(name, label="Ours") for name in ("two.csv", "Three.csv", "worse.csv"))
    assert curves([two, three]) == curves([two, three], x="subfiles") == ["Ours"]
    assert plot([two, three]).axes[0].lines[0].get_xydata().tolist() == [[2, 0.5], [3, 1]]
    assert [name[:17] for name in curves([three, worse])] == ["Ours: PDA (array:"] * 2
    assert curves(of("Three.csv", scheme="ccs,pda", label="CCS")) == ["CCS", "CCS: PDA"]
