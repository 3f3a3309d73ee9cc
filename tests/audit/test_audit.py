"""A seeded minute of the audit, and proof that its checks can fail."""

import random
from copy import copy
from fractions import Fraction

import pytest

from emulator.common.words.document import Line

from .audits import audit, outputs
from .prose import prose_faults
from .settings import Case, RareAndCostly, claim_case

SIZES = (100, 130, 6000, 90)
PLANTED = [
    Case(SIZES, {"users": 3, "cache": "50%", "popularity": [8, 4, 2, 1]}),
    Case(SIZES, {"users": 4, "cache": "25%", "max_subfiles": 3, "active": 3}),
    Case((120,) * 4, {"users": 3, "pda": "subsets:4,2,2,1"}),
    Case((120,) * 3, {"users": 3, "scheme": RareAndCostly}),
]
# These are bounds, which are still true when lower, or intervals, which are when wider.
ONE_SIDED = ("lower_bound", "ci95", "trials", "demands", "subfiles_per_file_whole_bits")


@pytest.mark.parametrize("seed", range(130))
def test_no_figure_is_false(seed):
    case, faults = audit(seed)
    assert faults == [], case


@pytest.mark.parametrize("case", PLANTED)
def test_a_false_figure_or_a_new_key_is_noticed(case):
    for name, figures, _ in outputs(case):
        numbers = {
            key: value
            for key, value in figures.data.items()
            if type(value) in (int, float) and value
        }
        for key, value in (numbers | {"new_figure": 1}).items():
            wrong = copy(figures)
            wrong.data = figures.data | {key: -value if key.endswith(ONE_SIDED) else value // 2 - 1}
            if key.endswith("lower_bound"):
                wrong.data[key] = 10 * value
            assert any(fault.startswith(f"{key} ") for fault in _faults(wrong)), (name, key)


def test_a_false_leak_is_noticed():
    _, _, (_, figures, _), *_ = outputs(claim_case(random.Random(1)))
    for name, leak in figures.data["leaks"].items():
        wrong = copy(figures)
        wrong.data = figures.data | {"leaks": figures.data["leaks"] | {name: leak + 0.1}}
        assert any(fault.startswith("leaks ") for fault in _faults(wrong))
    false = Line("Leak: a listener learns 7 files on the demand 1,1.")
    assert len(list(prose_faults([false], figures))) == 1


def _faults(figures):
    """A false figure may also break the checks that come after its own."""
    try:
        yield from figures.faults()
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return


def test_a_false_or_unknown_figure_in_a_sentence_is_noticed():
    _, figures, _ = next(outputs(PLANTED[0]))
    share = 1 - Fraction(figures.data["expected_load_whole_bits"] / figures.data["best_rival_load"])
    true, false = (Line(f"It saves {float(100 * share) + error:.1f}%.") for error in (0, 1))
    assert list(prose_faults([true], figures)) == []
    assert len(list(prose_faults([false, Line("It is 12% better.")], figures))) == 2
