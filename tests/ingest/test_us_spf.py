from datetime import date

import pytest

from forecrowd.ingest import IngestError
from forecrowd.ingest.demo.layouts import write_workbook
from forecrowd.ingest.sources.us_spf import read

CSV = "YEAR,QUARTER,ID,INDUSTRY,CPI1,CPI2,CPIA\n1990,3,7,1,2.5,#N/A,3\n1990,4,8,-999,-999,4.25,\n1990,4,9,,,,\n"
ANSWERS = [
    ("CPI", date(1990, 7, 1), "7", 1, "1", 2.5),
    ("CPI", date(1990, 10, 1), "8", None, "2", 4.25),
    ("CPI", date(1990, 7, 1), "7", 1, "A", 3.0),
]


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode(),
        CSV.encode("utf-8-sig"),
        CSV.encode("utf-16"),
        CSV.lower().replace("\n", "\r\n").encode(),
        CSV.replace(",", ";").replace(".", ",").encode(),
        CSV.replace(",", " \t ").encode(),
        f"Prévisions\n\n{CSV}\nSource: a copy\n".encode("cp1252"),
    ],
    ids=["plain", "bom", "utf-16", "lower case", "semicolons", "tabs", "title and note"],
)
def test_answers(content):
    assert read(content, "f")["us_spf_answers"].rows() == ANSWERS


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("CPI10", [("CPI10", "")]),
        ("CPI05YF05", [("CPIF5", "")]),
        ("pce05yf05", [("PCEF5", "")]),
        ("NEW1,NEW2,NEW3,NEWA", [("NEW", "1"), ("NEW", "2"), ("NEW", "3"), ("NEW", "A")]),
        ("RGDP10", [("RGDP10", "")]),
        ("PRGDP1,PRGDP10", [("PRGDP", "1"), ("PRGDP", "10")]),
        ("RR1_TBILL_CPI_2", [("RR1_TBILL_CPI", "2")]),
        ("SPR_BAA_AAA1,SPR_BAA_AAAA", [("SPR_BAA_AAA", "1"), ("SPR_BAA_AAA", "A")]),
    ],
)
def test_headers_split_into_question_and_suffix(columns, expected):
    content = f"YEAR,QUARTER,ID,{columns}\n2000,1,1{',1' * len(expected)}\n"
    assert read(content.encode(), "f")["us_spf_answers"].select("question", "suffix").rows() == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("YEAR", "JAHR", "unknown header"),
        ("CPIA", "CPI7", 'unknown header "CPI7"'),
        ("CPIA", "UNEMP3", 'unknown header "UNEMP3"'),
        ("CPIA", "CPI2", '"CPI2" twice'),
        ("4,9,", "4,8,", "rows 3 and 4: duplicate key"),
        ("1990,3", "1990,5", 'row 2, column "QUARTER": expected a whole number from 1 to 4'),
        ("4.25", "4.2x", 'row 3, column "CPI2": cannot read "4.2x"'),
        ("2.5,#N/A,3", "2,5,#N/A,3", "row 2, column 8.*no header"),
    ],
)
def test_bad_files(old, new, message):
    with pytest.raises(IngestError, match=message):
        read(CSV.replace(old, new).encode(), "f")


def workbook(tmp_path, **sheets):
    """Each sheet has one respondent, and is given as its columns and their values."""
    rows = {name: [["YEAR", "QUARTER", "ID", *cells], [2020, 1, 7, *cells.values()]] for name, cells in sheets.items()}
    write_workbook(tmp_path / "book.xlsx", rows)
    return read((tmp_path / "book.xlsx").read_bytes(), "book.xlsx")


@pytest.mark.parametrize(
    "cells",
    [
        {"RSTAR5": 1},
        {"INF1": 1, "INF5": 2},
        {"PRNEW1": 20, "PRNEW2": 50, "PRNEW3": 30},
        {"PRGDP1": 50, "PRGDP45": 50},
        {"UNEMP1": 1, "UNEMPE": 2},
        {"UNEMP1": "see note"},
    ],
    ids=lambda cells: " ".join(cells),
)
def test_a_sheet_that_is_not_understood_costs_only_itself(tmp_path, cells):
    tables = workbook(tmp_path, CPI={"CPI1": 2}, ODD=cells, CPI10={"CPI10": 3})
    assert tables["us_spf_answers"].select("question", "suffix", "value").rows() == [("CPI", "1", 2), ("CPI10", "", 3)]
    (warning,) = tables["warnings"]["message"]
    assert warning.startswith('book.xlsx, sheet "ODD"')
    assert "is skipped" in warning


def test_a_column_named_like_its_sheet_is_one_question_whatever_its_last_digit(tmp_path):
    tables = workbook(tmp_path, CPI02YF03={"CPI02YF03": 2})
    assert tables["us_spf_answers"].select("question", "suffix").rows() == [("CPI02YF03", "")]
    assert "target is unknown" in tables["warnings"]["message"].item()


def test_a_question_under_both_its_names_counts_once(tmp_path):
    tables = workbook(tmp_path, CPIF5={"cpif5": 2}, CPI05YF05={"CPI05YF05": 2.1})
    assert tables["us_spf_answers"].select("question", "value").rows() == [("CPIF5", 2.1)]


RELEASES = (
    "Deadline and Release Dates\n\n1999 Q4 \t11/13/99*  11/19/99*\n2000 Q1  2/12/00  2/22/00\n  Q2  5/1/00 5/2/00\n"
)


def test_release_dates():
    rows = read(f"{RELEASES}\n*The 1999Q4 survey was late.\n".encode(), "f")["us_spf_release_dates"].rows()
    assert rows == [
        (date(1999, 10, 1), date(1999, 11, 13), date(1999, 11, 19)),
        (date(2000, 1, 1), date(2000, 2, 12), date(2000, 2, 22)),
        (date(2000, 4, 1), date(2000, 5, 1), date(2000, 5, 2)),
    ]


def test_truncated_release_dates():
    with pytest.raises(IngestError, match="line 5"):
        read(RELEASES[:-4].encode(), "f")
