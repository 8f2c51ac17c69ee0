from datetime import date

import pytest

from forecrowd.ingest import IngestError
from forecrowd.ingest.demo.layouts import write_workbook
from forecrowd.ingest.sources import alfred, outcomes, rtdsm
from support.samples import changes


def test_only_changes_are_kept():
    content = b"DATE,X99Q4,X00Q1,X00Q2\n1999:Q2,5,5,#N/A\n1999:Q3,6,7,7\n1999:Q4,#N/A,#N/A,8\n"
    assert changes(rtdsm.read(content, "f")) == [
        ("1999-04", "1999-11-15", 5),
        ("1999-04", "2000-05-15", None),
        ("1999-07", "1999-11-15", 6),
        ("1999-07", "2000-02-15", 7),
        ("1999-10", "2000-05-15", 8),
    ]


@pytest.mark.parametrize(
    ("header", "period", "series", "day"),
    [
        ("M165Q4", "1965:09", "M1", date(1965, 11, 15)),
        ("rinvchi26Q1", "2025:Q3", "RINVCHI", date(2026, 2, 15)),
        ("IPT24M2", "2024:01", "IPT", date(2024, 2, 29)),
        ("ROUTPUT65M11", "1965:Q3", "ROUTPUT_MV", date(1965, 11, 15)),
        ("RCON19Q1", "2018:Q4", "RCON", date(2019, 2, 28)),
        ("RUC19Q1", "2019:01", "RUC", date(2019, 2, 15)),
    ],
)
def test_philadelphia_vintages_are_dated(header, period, series, day):
    assert rtdsm.read(f"DATE,{header}\n{period},1\n".encode(), "f")["vintage_dates"].rows() == [
        (series, day, True, False)
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"DATE,X99Q4,Y00Q1\n1999:Q2,5,5\n", 'unknown header "Y00Q1"'),
        (b"DATE,X99Q5\n1999:Q2,5\n", 'unknown header "X99Q5"'),
        (b"DATE,X99Q4\n1999:Q2,5\n1999:Q2,6\n", "rows 2 and 3: duplicate key"),
        (b"DATE,X99Q4\n", "no data"),
    ],
)
def test_bad_philadelphia_files(content, message):
    with pytest.raises(IngestError, match=message):
        rtdsm.read(content, "f")


def test_alfred_blank_is_unchanged_and_na_is_withdrawn(tmp_path):
    january, february = date(2000, 1, 1), date(2000, 2, 1)
    write_workbook(
        tmp_path / "x.xlsx",
        {
            "README": [["Output Format: Observations by Vintage Date, New and Revised Observations Only"]],
            "first": [["observation_date", "X_20000215", "X_20000315"], [january, 1, None], [february, None, 0]],
            "second": [["observation_date", "X_20000415"], [january, "=NA()"], [february, None]],
        },
    )
    assert changes(alfred.read((tmp_path / "x.xlsx").read_bytes(), "f")) == [
        ("2000-01", "2000-02-15", 1),
        ("2000-01", "2000-04-15", None),
        ("2000-02", "2000-03-15", 0),
    ]


HEADER = "series,period,vintage_date,value\n"


def test_a_plain_table_of_changes_leaves_other_periods_standing():
    content = HEADER + "x,2000Q1,2000-05-01,1\nx,2000Q2,2000-08-01,2\nx,2000Q1,2000-11-01,1\nx,1999Q4,,3\n"
    assert changes(outcomes.read(content.encode(), "f")) == [
        ("1999-10", "None", 3),
        ("2000-01", "2000-05-01", 1),
        ("2000-04", "2000-08-01", 2),
    ]


def test_a_plain_table_of_whole_vintages_withdraws_what_one_leaves_out():
    rows = [f"x,{year},2010-01-01,1\n" for year in range(1970, 2000)]
    rows += [f"x,{year},2011-01-01,1\n" for year in range(1971, 2000)]
    read = changes(outcomes.read((HEADER + "".join(rows)).encode(), "f"))
    assert [row for row in read if row[1] == "2011-01-01"] == [("1970-01", "2011-01-01", None)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "x,2000Q1,,1\nx,2000-Q1,,2\n", "rows 2 and 3: duplicate key"),
        (HEADER + "x,2000Q1,,1\nx,2000Q1,2000-05-01,2\n", "row 2.*as in this period's other rows"),
        (HEADER + "x,2000Q2,2000-01-01,1\n", "on or after the start of the period"),
        (HEADER + "x,soon,,1\n", 'cannot read "soon" as a period'),
        (HEADER + ",2000,,1\n", 'column "series": expected a value'),
        ("series,period,vintge,value\nx,2000,2001-01-01,1\n", 'no column "vintage_date"'),
    ],
)
def test_bad_plain_tables(content, message):
    with pytest.raises(IngestError, match=message):
        outcomes.read(content.encode(), "f")
