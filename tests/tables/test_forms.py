"""Each kind of table, in each form that people save it in, gives the shop that was typed by hand."""

import csv
import datetime
import unicodedata
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.tables.samples import SAMPLES, imported, typed
from tests.tables.saving import WORKBOOKS, as_text


@cache
def expected(kind):
    return typed(SAMPLES[kind])


def numbers(change):
    return lambda _, table: [[cell if isinstance(cell, str) else change(cell) for cell in row] for row in table]


def grouped(thousands, decimal):
    return numbers(lambda number: f"{number:,}".translate({ord(","): thousands, ord("."): decimal}))


def column(field, change):
    def rewrite(sample, table):
        at = sample.fields.index(field) if field in sample.fields else None
        return [table[0], *([change(cell) if c == at else cell for c, cell in enumerate(row)] for row in table[1:])]

    return rewrite


def total(label):
    def rewrite(sample, table):
        columns = list(zip(*sample.rows, strict=True))[1:]
        return [*table, [label, *("" if any(isinstance(c, str) for c in cells) else sum(cells) for cells in columns)]]

    return rewrite


def named_once(sample, table):
    first = [row[0] for row in table]
    return [["" if r and row[0] == first[r - 1] else row[0], *row[1:]] for r, row in enumerate(table)]


def names_in_capitals(sample, table):
    at = [sample.fields.index(field) for field in ("machine", "type") if field in sample.fields]
    return [[cell.upper() if c in at else cell for c, cell in enumerate(row)] for row in table]


def units_row(sample, table):
    row = [sample.units.get(field, "") for field in sample.fields]
    return [table[0], row, *table[1:]]


def clock(minutes):
    seconds = round(minutes * 60)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


CELL_FORMS = {
    "decimal comma": grouped("", ","),
    "thousands commas": grouped(",", "."),
    "thousands points": grouped(".", ","),
    "thousands spaces": grouped("\u202f", ","),
    "thousands apostrophes": grouped("'", "."),
    "fixed decimals": numbers(lambda number: f"{number:.4f}".removeprefix("0")),
    "exponents": numbers(lambda number: f"{number:.8E}"),
    "minus signs": numbers(lambda number: str(number).replace("-", "−")),
    "padded": lambda _, table: [[f"  {cell}\u00a0" for cell in row] for row in table],
    "decomposed accents": column("machine", lambda name: unicodedata.normalize("NFD", name)),
    "names in capitals": names_in_capitals,
    "part numbers as floats": lambda _, t: [[f"{c}.0" if c in ("4711", "4100") else c for c in row] for row in t],
    "part numbers as formulas": lambda _, t: [[f'="{c}"' if c in ("4711", "4100") else c for c in row] for row in t],
    "steps with zeros": column("step", lambda step: f"{step:04}"),
    "steps with a prefix": column("step", lambda step: f"Op {step}"),
    "times on the clock": column("time", clock),
    "units in cells": column("setup", lambda minutes: f"{minutes} min"),
    "percentages": column("efficiency", lambda share: f"{share:.0%}"),
    "currency": column("move_cost", lambda price: f"${price:,.2f}"),
    "named once": named_once,
}
ROW_FORMS = {
    "clean": lambda _, table: table,
    "titles": lambda _, table: [["Report 7, all plants"], ["Exported:", "2027-01-05"], [], *table],
    "padded titles": lambda s, table: [["Report"] + [""] * (len(s.fields) - 1), [""] * len(s.fields), *table],
    "blank rows": lambda s, table: [*table[:2], [], [" "], *table[2:], [""] * len(s.fields), []],
    "total": total("Total"),
    "grand total": total("GRAND TOTAL:"),
    "footer": lambda _, table: [*table, [], ["Printed on 5 January by the planning office"], ["(3 rows affected)"]],
    "rule": lambda s, table: [table[0], ["-----"] * len(s.fields), *table[1:]],
    "trailing separator": lambda _, table: [[*row, ""] for row in table],
}
HEADER_FORMS = {
    "header repeated": lambda _, table: [*table[:3], ["Page 2"], table[0], *table[3:]],
    "header in capitals": lambda _, table: [[cell.upper().replace(" ", "_") for cell in table[0]], *table[1:]],
    "group names": lambda s, table: [["What", "", "How much"] + [""] * (len(s.fields) - 3), *table],
    "units row": units_row,
    "columns reversed": lambda _, table: [row[::-1] for row in table],
    "another column": lambda _, table: [
        ["Note" if r == 0 else 'a 6" pipe;\nsee, below', *row] for r, row in enumerate(table)
    ],
    "margin": lambda _, table: [[], *(["", *row] for row in table)],
}
FILE_FORMS = {
    "commas": lambda table: as_text(table).encode(),
    "semicolons, Windows": lambda table: as_text(table, ";", "\r\n").encode("utf-8-sig"),
    "tabs, UTF-16": lambda table: as_text(table, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda table: as_text(table).encode("utf-16-be"),
    "bars": lambda table: as_text(table, "|").encode(),
    "all quoted, old Mac": lambda table: as_text(table, ",", "\r", csv.QUOTE_ALL).encode(),
    "sep line": lambda table: ("sep=~\n" + as_text(table, "~")).rstrip().encode(),
    "Windows-1252": lambda table: as_text(table, ";").encode("cp1252", "replace") + b"\x1a",
}


def read(kind, table, folder, file_form="commas", by_number=False):
    path = folder / "table.csv"
    path.write_bytes(FILE_FORMS[file_form](table))
    return imported(SAMPLES[kind], path, by_number)


def clean(kind):
    return [SAMPLES[kind].header, *SAMPLES[kind].rows]


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("form", [*CELL_FORMS, *ROW_FORMS, *HEADER_FORMS])
def test_a_form_gives_the_typed_shop(kind, form, tmp_path):
    table = (CELL_FORMS | ROW_FORMS | HEADER_FORMS)[form](SAMPLES[kind], clean(kind))
    assert read(kind, table, tmp_path) == expected(kind)


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("form", FILE_FORMS)
def test_a_way_of_saving_gives_the_typed_shop(kind, form, tmp_path):
    shop = read(kind, clean(kind), tmp_path, form)
    assert shop == expected(kind)
    assert not [warning for warning in shop.warnings if warning.code.startswith("W3")]


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("form", ROW_FORMS)
@pytest.mark.parametrize("has_header", [True, False])
def test_columns_by_number(kind, form, has_header, tmp_path):
    table = ROW_FORMS[form](SAMPLES[kind], clean(kind)[not has_header :])
    assert read(kind, table, tmp_path, by_number=True) == expected(kind)


@settings(max_examples=150, deadline=None)
@given(
    st.sampled_from(list(SAMPLES)),
    st.sampled_from(list(CELL_FORMS)),
    st.sampled_from(list(ROW_FORMS)),
    st.sampled_from([form for form in FILE_FORMS if form != "Windows-1252"]),
    st.sampled_from(["by header", "by number", "no header"]),
)
def test_forms_combine(tmp_path_factory, kind, cells, rows, file_form, columns):
    sample = SAMPLES[kind]
    table = ROW_FORMS[rows](sample, CELL_FORMS[cells](sample, clean(kind))[columns == "no header" :])
    assert read(kind, table, tmp_path_factory.getbasetemp(), file_form, columns != "by header") == expected(kind)


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("extension", WORKBOOKS)
def test_a_workbook_gives_the_typed_shop(kind, extension, tmp_path):
    sample = SAMPLES[kind]
    table = column("time", lambda minutes: datetime.timedelta(minutes=minutes))(sample, clean(kind))
    table = column("setup", lambda minutes: datetime.timedelta(minutes=minutes))(sample, table)
    table = [[int(cell) if cell in ("4711", "4100") else cell for cell in row] for row in table]
    table = ROW_FORMS["titles"](sample, total("Total")(sample, named_once(sample, table)))
    path = tmp_path / f"table.{extension}"
    WORKBOOKS[extension](path, {"Notes": [["Ask Planning before you change this"]], "Data": table})
    assert imported(sample, path) == expected(kind)
