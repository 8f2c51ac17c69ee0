from datetime import date

import pytest

from forecrowd.ingest import IngestError
from forecrowd.ingest.demo.layouts import write_workbook
from forecrowd.ingest.sources import ecb_staff, tealbook
from support.samples import STAFF
from support.server import download


def test_a_tealbook_is_one_round_even_where_a_sheet_misdates_it(tmp_path):
    def sheet(root, day):
        return [["DATE", f"{root}B2", f"{root}B1", f"{root}F0", f"{root}F1", "GBdate"], [1993.1, 9, 1, 2, None, day]]

    sheets = {"Documentation": [["Notes"]], "gRGDP": sheet("gRGDP", 19930129), "gIP": sheet("gIP", "19930129")}
    write_workbook(tmp_path / "a.xlsx", sheets | {"gPPCE": sheet("gPPCE", 19930127), "gNEW": sheet("gNEW", 19930129)})
    tables = tealbook.read((tmp_path / "a.xlsx").read_bytes(), "a.xlsx")
    assert tables["added_rounds"]["information_date"].to_list() == [date(1993, 1, 29)]
    assert tables["added_answers"].filter(variable="PCE").select("horizon", "target_start", "value").rows() == [
        (-1, date(1992, 10, 1), 1),
        (0, date(1993, 1, 1), 2),
    ]
    assert "gNEW" in tables["warnings"].item()


def test_the_ecbs_projections_are_the_euro_areas_coming_years():
    tables = ecb_staff.read(STAFF, "a.csv")
    assert tables["added_answers"].select("variable", "round_start", "horizon", "value").rows() == [
        ("HICP", date(2024, 4, 1), 2, 2.4),
        ("UNEMP", date(1999, 10, 1), 8, 8.5),
    ]
    assert tables["added_rounds"]["information_date"][0] == date(2024, 6, 30)
    with pytest.raises(IngestError, match='row 2, column "PD_SEAS_EX": expected a round such as W24'):
        ecb_staff.read(STAFF.replace(b"G24", b"X24"), "a.csv")


def test_their_downloads(publishers):
    publishers.files |= {"/ecb_staff/MPD": STAFF, "/tealbook/gbweb_row_format.xlsx": b"book"}
    assert download("ecb_staff", publishers.settings())["MPD.csv"].data == STAFF
    assert download("tealbook", publishers.settings())["gbweb_row_format.xlsx"].data == b"book"
