"""The exercise sheet and its key."""

import os
import re
import shutil
import subprocess
from fractions import Fraction
from functools import reduce
from html import unescape
from math import comb
from pathlib import Path

import pytest
from bitarray import bitarray

from emulator import LinearScheme, W, explain
from emulator.common.facade import inner
from emulator.teaching.material.ready_lessons import READY_LESSONS
from emulator.teaching.recording.problems import problems
from tests.reference import Reference, fitted

XOR = " \N{CIRCLED PLUS} "
NAME = r"[A-Z]_[\d,\N{EMPTY SET}]+"
LABELS = ["a_b%c&d#e$f\\g{h}~^--", "<b>W_{1}$title\xe9\u732b"]


class Odd(LinearScheme):
    def subfiles(self):
        return LABELS

    def place(self, user):
        return [W[file, LABELS[user - 1]] for file in (1, 2)]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(path):
    return Path(path).read_text("utf-8")


def key_of(trace, **options):
    """For each problem, what is given, and the answer to each question. A_12 has a subscript."""
    trace.write(answers="key.html", force=True, **options)
    text = unescape(re.sub("<(?!li>|h2>).*?>", "", read("key.html").replace("<sub>", "_")))
    found = []
    for problem in text.split("<h2>")[1:]:
        given, *tasks = problem.split("<li>")
        found.append((given, dict(task.strip().split("Answer. ") for task in tasks)))
    return found


def demand_in(given):
    letters = re.search(r"in turn for (.*?)\.", given)[1].split(", ")
    return [ord(letter) - 64 for letter in letters]


def name(file, users):
    return f"{chr(64 + file) if file else 'Y'}_" + ("".join(map(str, users)) or "\N{EMPTY SET}")


class Marker:
    """Works a problem out with the reference, from what the sheet states and the files' bits."""

    def __init__(self, given, library, sends_all):
        files, users, cache = map(Fraction, re.findall(r"[NKM] = (\d(?:\.\d+)?)", given))
        self.file_bits = int(re.search(r"has (\d+) bits", given)[1])
        self.demand, self.share, users = demand_in(given), cache / files, int(users)
        shares = (max(1 - abs(level - users * self.share), 0) for level in range(users + 1))
        sizes = [int(self.file_bits * x / comb(users, level)) for level, x in enumerate(shares)]
        contents = [library.read(file + 1) for file in range(int(files))]
        self.plain = Reference(contents, [sizes] * int(files), sends_all)
        self.sent = self.plain.deliver(self.demand)
        self.every = Reference(contents, [sizes] * int(files), True).deliver(self.demand)
        self.bits = {name(*key): bits for key, bits in self.plain.subfiles.items()}
        self.bits |= {name(None, users): bits for users, bits in self.every.items()}

    def known_to(self, user):
        return {name(*key) for key in self.plain.cache(user)} | {name(None, s) for s in self.sent}

    def written_out(self, sets):
        return {
            name(None, s): [name(self.demand[k - 1], [j for j in s if j != k]) for k in s]
            for s in sets
        }

    def check(self, question, answer):
        """Check an answer, and say which kind of question it was."""
        user = int((re.findall(r"[Uu]ser (\d)", question) or [0])[0])
        found = re.findall(f"({NAME}) = ({NAME}(?:{XOR}{NAME})*)", answer.replace(",", " ,"))
        sums = {total: terms.split(XOR) for total, terms in found}
        for total, terms in sums.items():
            assert reduce(bitarray.__xor__, map(self.bits.get, terms)) == self.bits[total]
        stated = dict(re.findall(f"({NAME}) = ([01]+)", question))
        assert all(self.bits[part].to01() == bits for part, bits in stated.items())
        amount = (re.findall(r"([\d./]+) (?:of a )?files?\.$", answer) or [None])[0]

        if question.startswith("List the subfiles"):
            listed = {it: Fraction(x) for it, x in re.findall(rf"({NAME}) \((.*?)\)", answer)}
            own = (it for it in self.bits if it[0] == question.split()[4][0])
            assert listed == {it: Fraction(len(self.bits[it]), self.file_bits) for it in own}
        elif question.startswith("What does user"):
            cache = self.plain.cache(user)
            assert set(re.findall(r"[A-X]_\d+", answer)) == {name(*key) for key in cache}
            assert Fraction(amount) * self.file_bits == sum(map(len, cache.values()))
        elif question.startswith("Which messages"):
            assert sums == self.written_out(self.sent)
        elif question.startswith("Who are the leaders"):
            leaders = {self.demand.index(file) + 1 for file in self.demand}
            assert set(map(int, re.findall(r"\d", answer.split(".")[0]))) == leaders
            assert sums == self.written_out(self.every.keys() - self.sent.keys())
        elif question.startswith("Which subfiles"):
            wanted = {it for it in self.bits if it[0] == chr(64 + self.demand[user - 1])}
            assert sums.keys() == wanted - self.known_to(user)
            assert all(self.known_to(user).issuperset(terms) for terms in sums.values())
        elif "Work out the bits" in question:
            ((total, terms),) = sums.items()
            assert (question.endswith(f" {total}."), total in stated) == (True, False)
            assert answer.endswith(f" = {self.bits[total].to01()}.")
            assert stated.keys() >= set(terms)
            assert not user or stated.keys() <= self.known_to(user)
        elif question == "What is the load?":
            assert Fraction(amount) * self.file_bits == sum(map(len, self.sent.values()))
        else:
            assert Fraction(amount) == len(set(self.demand)) * (1 - self.share)
        return re.sub(r"\d", "", question[:12])


@pytest.mark.parametrize(
    ("case", "kinds"),
    [
        ({"seed": 3}, 9),
        ({"lesson": "repeated-request"}, 9),
        ({"files": 3, "users": 4, "cache": "3/8"}, 9),
        ({"files": 2, "users": 4, "cache": 1, "scheme": "ccs"}, 8),
    ],
)
def test_every_answer_is_that_of_the_reference(case, kinds):
    trace, asked = explain(**case), set()
    runs = problems(inner(trace), trace._context, 12)
    for (given, tasks), run in zip(key_of(trace, count=12), runs, strict=True):
        marker = Marker(given, run.library, sends_all="scheme" in case)
        asked |= {marker.check(*task) for task in tasks.items()}
    assert len(asked) == kinds


@pytest.mark.parametrize("lesson", ["coded-placement", "decentralized", "fewer-subfiles"])
def test_bits_can_be_worked_out_from_the_question_alone(lesson):
    tasks = [task for _, tasks in key_of(explain(lesson=lesson)) for task in tasks.items()]
    on_bits = [task for task in tasks if "Work out the bits" in task[0]]
    assert len(on_bits) >= 2
    for question, answer in on_bits:
        stated = dict(re.findall(r"(\S+) = ([01]+)", question))
        *_, terms, result = answer.removesuffix(".").split(" = ")
        assert XOR in terms
        values = (fitted(bitarray(stated[term]), len(result)) for term in terms.split(XOR))
        assert reduce(bitarray.__xor__, values).to01() == result


@pytest.mark.parametrize("lesson", [None, *READY_LESSONS])
def test_the_problems_differ_from_the_lesson_and_from_each_other(lesson):
    trace = explain(lesson=lesson)
    runs = problems(inner(trace), trace._context, 8)
    assert trace.report.demand not in [run.report.demand for run in runs]
    assert len({tuple(question[:9] for question in tasks) for _, tasks in key_of(trace)}) == 4


@pytest.mark.parametrize(
    ("suffix", "answer"), [("html", "<p><b>Answer.*?</p>"), ("tex", r"\\par\n\\textbf\{Answer.*")]
)
@pytest.mark.parametrize("setting", ["", "--lesson coded-placement", "-K 4 --scheme ccs --seed 5"])
def test_a_sheet_is_its_key_less_the_answers_in_one_command_or_two(ccemu, suffix, answer, setting):
    ccemu(f"explain {setting} --exercises a.{suffix} --answers b.{suffix}")
    ccemu(f"explain {setting} --exercises c.{suffix} --html page.html")
    ccemu(f"explain {setting} --answers d.{suffix}")
    sheet, key = read(f"a.{suffix}"), read(f"b.{suffix}")
    assert (sheet, key) == (read(f"c.{suffix}"), read(f"d.{suffix}"))
    assert re.sub(answer, "", key).replace(": answers", ": exercises") == sheet
    assert "answer" not in sheet.lower()


@pytest.mark.parametrize("seed", range(8))
def test_the_page_and_the_text_teach_one_demand(seed):
    case = {"files": 2, "users": 4, "scheme": "decentralized-ccs", "cache": "1/2", "seed": seed}
    assert explain(**case).report.demand == explain(**case, pictures=True).report.demand


def test_a_sheet_follows_its_seed_and_keeps_a_given_setting():
    keys = [key_of(explain(3, 4, "3/4", seed=seed)) for seed in (1, 1, 2)]
    assert keys[0] == keys[1] != keys[2]
    assert all("N = 3, K = 4 and M = 0.75" in given for given, _ in keys[0])
    assert len({tuple(demand_in(given)) for given, _ in keys[0]}) == 4


@pytest.mark.parametrize(
    ("case", "states_messages"),
    [
        ({"lesson": "decentralized"}, False),
        ({"popularity": [8, 1, 1], "cache": "3/2"}, False),
        ({"scheme": "uncoded"}, False),
        ({"pda": [["*", 1], [1, "*"], ["*", 2], [2, "*"]]}, True),
        ({"lesson": "coded-placement"}, True),
    ],
)
def test_what_no_rule_gives_is_stated_and_not_asked(case, states_messages):
    for given, tasks in key_of(explain(**case)):
        assert ("The subfiles are" in given, "The server sends" in given) == (True, states_messages)
        assert "List the subfiles" not in str(tasks)
        assert not (states_messages and "Which messages" in str(tasks))


def test_a_label_stays_text_in_html(visit, tmp_path):
    explain(2, 2, scheme=Odd).write(answers="key.html")
    page = visit((tmp_path / "key.html").as_uri())
    assert {f"1,{label}" for label in LABELS} <= set(page.locator("sub").all_text_contents())


def compiled(path):
    """The text of the PDF that pdfLaTeX makes of this file alone."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("it needs pdflatex and pdftotext")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", path]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    pdf = Path(path).with_suffix(".pdf")
    return subprocess.check_output(["pdftotext", "-raw", pdf, "-"], encoding="utf-8")


@pytest.mark.parametrize(
    ("lesson", "notation"),
    [(None, "textbook"), ("decentralized", "paper"), ("fewer-subfiles", None)],
)
def test_latex_compiles_and_has_the_bits_of_the_html(lesson, notation):
    trace = explain(lesson=lesson)
    trace.write(exercises="sheet.tex", answers="key.TeX", notation=notation)
    trace.write(exercises="sheet.html", answers="key.html", notation=notation)
    for tex, html in [("sheet.tex", "sheet.html"), ("key.TeX", "key.html")]:
        printed = re.findall(r"=\s([01]+)[,.]", compiled(tex).split("Problem 2")[1])
        assert "".join(printed).count("".join(re.findall("<code>(.*?)<", read(html))[:5])) == 1


def test_a_label_and_a_schemes_name_stay_text_in_latex():
    scheme = type("My_100%&#$\\{}", (Odd,), {})
    explain(2, 2, scheme=scheme).write(answers="key.tex")
    text = compiled("key.tex")
    for words in (scheme.__name__, LABELS[0], LABELS[1].replace("\u732b", "[U+732B]")):
        assert words in text
