import io
import zipfile
from datetime import date

import polars as pl
import pytest
import xlsxwriter

from forecrowd.ingest import IngestError
from forecrowd.ingest.files import read_sheets
from forecrowd.ingest.files.calendar import parse_dates, parse_period, parse_periods
from forecrowd.ingest.files.cells import CellError, parse_numbers


def workbook(fill):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        fill(book.add_worksheet("data"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.5", ".8", "1e-3", "#N/A", None], [1.5, 0.8, 0.001, None, None]),
        (["1,5", "1.234,5", "-2"], [1.5, 1234.5, -2]),
        (["1,234.5", "1,000"], [1234.5, 1000]),
        (["2.5 %", "−0.3", "1 234", "1'234.5"], [2.5, -0.3, 1234, 1234.5]),
        (["0,125", "1,250"], [0.125, 1.25]),
    ],
)
def test_numbers(cells, expected):
    assert parse_numbers(pl.Series(cells)).to_list() == expected


@pytest.mark.parametrize(
    ("cells", "index", "cause"),
    [
        (["1.5", "2.5", "2,5"], 2, "decimal point"),
        (["12", "1,234"], 1, "decimals or thousands"),
        (["1", "abc"], 1, "as a number"),
        (["1", "inf"], 1, "too large"),
        (["1", "1 2"], 1, "as a number"),
    ],
)
def test_doubtful_numbers_are_refused(cells, index, cause):
    with pytest.raises(CellError, match=cause) as caught:
        parse_numbers(pl.Series(cells))
    assert caught.value.index == index


@pytest.mark.parametrize("text", ["2020Q2", "2020-Q2", "Q2 2020", "2020:Q2", "2020 q2", "2Q20"])
def test_quarters(text):
    assert parse_period(text) == ("Q", date(2020, 4, 1))


@pytest.mark.parametrize("text", ["2020-03", "2020:03", "2020M3", "Mar-20", "March 2020", "2020Mar", "3/2020"])
def test_months(text):
    assert parse_period(text) == ("M", date(2020, 3, 1))


@pytest.mark.parametrize(
    ("cells", "frequency", "start"),
    [
        (["2020-01-01", "2020-02-01"], "M", date(2020, 2, 1)),
        (["2020-03-31", "2020-06-30"], "Q", date(2020, 4, 1)),
        (["2020-01-01", "2021-01-01"], "A", date(2021, 1, 1)),
        (["2020-01-04", "2020-01-11"], "D", date(2020, 1, 11)),
    ],
)
def test_dates_take_their_frequency_from_their_spacing(cells, frequency, start):
    assert parse_periods(pl.Series(cells)).row(1) == (frequency, start)


def test_the_order_of_day_and_month_is_never_guessed():
    assert parse_dates(pl.Series(["03/04/2020", "13/04/2020"]))[0] == date(2020, 4, 3)
    assert parse_dates(pl.Series(["03/04/2020", "04/13/2020"]))[0] == date(2020, 3, 4)
    with pytest.raises(CellError, match="day/month or month/day"):
        parse_dates(pl.Series(["03/04/2020", "05/06/2020"]))


def test_errors_give_the_files_own_row_number():
    def fill(sheet):
        sheet.write_row(2, 1, ["a", "b"])
        sheet.write_row(5, 1, [1, "x"])

    table = read_sheets(workbook(fill), "f.xlsx")[0].table(lambda cells: "a" in cells, "a, b")
    with pytest.raises(IngestError, match=r'f\.xlsx, sheet "data", row 6, column "b"'):
        table.number("b")


def test_na_formulas_are_not_zeros_and_zeros_are():
    def fill(sheet):
        sheet.write_row(0, 1, ["a", "b", "c"])
        sheet.write_formula(1, 1, "=NA()")
        sheet.write_number(1, 2, 0)
        sheet.write_formula(1, 3, "=NA()", value="#N/A")

    assert read_sheets(workbook(fill), "f")[0].cells.row(1) == ("#N/A", "0", "#N/A")


def test_one_far_cell_does_not_exhaust_memory():
    def fill(sheet):
        sheet.write(0, 0, "a")
        sheet.write(1_000_000, 16_000, 1)

    with pytest.raises(IngestError, match="over the limit"):
        read_sheets(workbook(fill), "f")


def test_a_workbook_that_unpacks_to_far_more_is_refused():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr("xl/workbook.xml", bytes(40 * 2**20))
    with pytest.raises(IngestError, match="unpack to"):
        read_sheets(buffer.getvalue(), "f")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\n<!DOCTYPE html><html>Not found</html>", "HTML page"),
        (workbook(lambda sheet: sheet.write(0, 0, 1))[:900], "truncated or damaged"),
        (b"a,b,c\n1,2,3\n4,5", "ends in the middle"),
        (bytes(range(1, 256)) + b"\0", "neither text nor a workbook"),
        ("a\nИнфляция\n".encode("cp1251"), "line 2.*CSV UTF-8"),
        ("é".encode() + b"\n\xe9\n", "line 1.*CSV UTF-8"),
    ],
    ids=["empty", "html", "cut workbook", "cut text", "binary", "cyrillic", "mixed"],
)
def test_files_that_are_not_data(content, cause):
    with pytest.raises(IngestError, match=f"^f.*{cause}"):
        read_sheets(content, "f")
