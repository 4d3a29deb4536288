"""The compiled scanner against Python's own float() and csv."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from femfat.records.cells import as_numbers
from femfat.records.scanning import scan


def column_of(cells):
    (column,), _ = scan("".join(f"{cell}\n" for cell in cells).encode(), len(cells), ",", ".", [1], [0], set())
    return column


@pytest.mark.parametrize("form", ["{!r}", "{:.18e}", "{:.15g}", "{:.6E}", "{:.17g}"])
def test_numbers_of_any_size_are_read_to_the_last_bit(form):
    rng = np.random.default_rng(0)
    cells = [form.format(x) for x in (rng.normal(size=30_000) * 10.0 ** rng.integers(-200, 14, 30_000)).tolist()]
    assert column_of(cells).tolist() == [float(cell) for cell in cells]


@settings(max_examples=400)
@given(st.from_regex(r"[+-]?([0-9]{1,22}\.?[0-9]{0,22}|\.[0-9]{1,22})([eE][+-]?[0-9]{1,2})?", fullmatch=True))
def test_any_number_is_what_float_makes_of_it(cell):
    assert as_numbers(column_of([cell]), ".").tolist() == [float(cell)]


@pytest.mark.parametrize("cell", ["9007199254740993", "9007199254740995", "1e23", "4.9e-324", "18446744073709551617"])
def test_numbers_half_way_between_two_doubles_or_out_of_reach(cell):
    assert as_numbers(column_of([cell]), ".").tolist() == [float(cell)]


CELLS = st.sampled_from(["1", "-2.5", "", " 3 ", '"4"', '"a,b;c"', "x", "1e", "5.", '""', "nan", "-", "6 7", '"8" 9'])


@settings(max_examples=400)
@given(
    st.lists(st.lists(CELLS, max_size=4), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n"]),
)
def test_cells_are_those_of_the_csv_module(rows, separator, end):
    lines = [separator.join(row) for row in rows]
    found = scan("".join(line + end for line in lines).encode(), len(lines), separator, ".", [1] * 3, [0, 1, 2], {1})
    if found is None:
        assert any(len(row) > 3 or '"8" 9' in row for row in rows)
        return
    cells = [[cell.strip() for cell in next(csv.reader([line], delimiter=separator))] for line in lines]
    kept = [i for i, row in enumerate(cells) if any(row)]
    expected = [[*cells[i], "", "", ""][:3] for i in kept]
    assert found[1].tolist() == kept
    assert [cell.strip() for cell in found[0][1].to_pylist()] == [row[1] for row in expected]
    for column in (0, 2):
        np.testing.assert_array_equal(as_numbers(found[0][column], "."), [number(row[column]) for row in expected])


def number(cell):
    try:
        return float(cell)
    except ValueError:
        return np.nan


@settings(max_examples=300)
@given(st.binary(max_size=30), st.sampled_from(",\t "))
def test_any_bytes_give_no_more_rows_than_lines(data, separator):
    data = bytes(b'0123456789.,-e"\t\r\n #x'[each % 21] for each in data) + b"\n"
    found = scan(data, data.count(b"\n"), separator, ".", [1, 2], [0, 1], set())
    assert found is None or len(found[0][0]) == len(found[0][1]) == len(found[1]) <= data.count(b"\n")
