"""Arrays as nested lists, and the definitions written out plainly, without the package."""

from itertools import combinations, product

from hypothesis import strategies as st

# Four users who cache half of each file, in two subfiles.
SMALL = [["*", 1, "*", 2], [2, "*", 1, "*"]]


def cells(array):
    """Map each label to its cells, in the order in which the labels first appear."""
    found = {}
    for row, entries in enumerate(array):
        for column, label in enumerate(entries):
            if label != "*":
                found.setdefault(label, []).append((row, column))
    return found


def numbered(array):
    numbers = {label: number for number, label in enumerate(cells(array))}
    return [[numbers.get(label, -1) for label in row] for row in array]


def clash(array, one, other):
    """Whether two cells may not share a label. In one row or column, they are their own corners."""
    return array[one[0]][other[1]] != "*" or array[other[0]][one[1]] != "*"


def is_valid(array):
    pairs = (pair for group in cells(array).values() for pair in combinations(group, 2))
    return not any(clash(array, *pair) for pair in pairs)


def centralized(users, level):
    """The scheme of Maddah-Ali and Niesen, with its rows in colex order."""
    rows = sorted(combinations(range(1, users + 1), level), key=lambda row: row[::-1])
    return [
        ["*" if user in row else frozenset((*row, user)) for user in range(1, users + 1)]
        for row in rows
    ]


def standard(q, m):
    rows = [row for row in product(range(q), repeat=m + 1) if sum(row) % q == 0]
    users = list(product(range(m + 1), range(q)))
    return [["*" if r[i] == v else (*r[:i], v, *r[i + 1 :]) for i, v in users] for r in rows]


@st.composite
def valid_arrays(draw, most=6):
    """Any stars, and for each other cell any label that the rules allow."""
    rows, users = draw(st.integers(1, most)), draw(st.integers(1, most))
    array = [[draw(st.sampled_from(["*", None])) for _ in range(users)] for _ in range(rows)]
    groups = []
    for cell in product(range(rows), range(users)):
        if array[cell[0]][cell[1]] is None:
            open_to = [g for g in groups if not any(clash(array, cell, other) for other in g)]
            group = draw(st.sampled_from([*open_to, []]))
            if not group:
                groups.append(group := [])
            group.append(cell)
            array[cell[0]][cell[1]] = groups.index(group) + 1
    return array


@st.composite
def damaged_arrays(draw):
    """A valid array with up to two cells changed, which may or may not break it."""
    array = draw(valid_arrays())
    for _ in range(draw(st.integers(0, 2))):
        row = array[draw(st.integers(0, len(array) - 1))]
        row[draw(st.integers(0, len(row) - 1))] = draw(st.sampled_from([*cells(array), 99]))
    return array
