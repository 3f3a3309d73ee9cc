import re

import numpy as np
import pytest
from hypothesis import given, settings

from emulator import InputError
from emulator.schemes.pda.family import standard_array
from emulator.schemes.pda.reading.reader import read_array
from tests.schemes.pda.samples import clash, damaged_arrays, is_valid, numbered, standard


def refusal(array):
    with pytest.raises(InputError) as error:
        read_array(array)
    return str(error.value)


@settings(max_examples=300)
@given(damaged_arrays())
def test_validation_is_the_definition_and_blames_the_right_cells(array):
    if is_valid(array):
        assert read_array(array).array.labels.tolist() == numbered(array)
        return
    place = r"row (\d+), column (\d+)"
    blamed = re.findall(rf"label (\d+) is at {place} and at {place}", refusal(array))
    assert blamed
    for label, *places in blamed:
        a, b, c, d = (int(number) - 1 for number in places)
        assert (a, b) != (c, d)
        assert array[a][b] == array[c][d] == int(label)
        assert clash(array, (a, b), (c, d))


@pytest.mark.parametrize(
    ("array", "words"),
    [
        ([["a", "*", "a"]], "'a' is at row 1, column 1 and at row 1, column 3, but .* in a row"),
        ([[7, "*"], [7, "*"]], "7 is at row 1, column 1 and at row 2, column 1, but .* a column"),
        ([["*", 1], [1, 2]], "the corner at row 2, column 2 must be a star, not 2$"),
        ([[3, 1], [1, 2]], "row 1, column 1 must be a star, not 3, and that at row 2, column 2"),
        ([[0, 1], [1, 0]], "has no star; if 0 marks"),
        ([[1, 2, 3, 4, "*"]] * 2, "label 3 is at [^;]*; and there are more$"),
    ],
)
def test_the_rule_is_named(array, words):
    assert re.search(words, refusal(array))


@pytest.mark.parametrize("shape", [(150, 200), (200, 150)])
def test_a_fault_is_found_past_the_first_word_of_columns(shape):
    array = np.full(shape, -1)
    np.fill_diagonal(array, 0)
    assert read_array(array).array.gains.tolist() == [150]
    array[70, 140] = 1
    assert "row 71, column 141 must be a star, not 1" in refusal(array)


def test_a_label_in_every_cell_is_refused_without_listing_its_pairs():
    assert "only once in a row" in refusal(np.zeros((500, 500), int))


@pytest.mark.parametrize(("q", "m"), [(1, 0), (1, 3), (2, 1), (2, 4), (3, 2), (4, 1), (5, 2)])
def test_the_family_is_its_definition(q, m):
    assert is_valid(standard(q, m))
    assert standard_array(q, m).labels.tolist() == numbered(standard(q, m))
