import pytest

from forecrowd.ingest import IngestError
from forecrowd.ingest.sources import daily
from support.samples import changes
from support.server import download


@pytest.mark.parametrize(
    ("name", "header"),
    [("a.csv", "observation_date,DCOILWTICO"), ("daily/wti-daily.csv", "Date,Price"), ("WTI.csv", "date,value")],
)
def test_each_layout_gives_the_same_series_without_its_holidays(name, header):
    tables = daily.read(f"{header}\n2020-04-17,18.31\n2020-04-18,\n2020-04-20,-36.98\n".encode(), name)
    assert [value for _, _, value in changes(tables, "WTI") if value is not None] == [18.31, -36.98]
    assert tables["vintage_changes"]["vintage_date"].is_null().all()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,DTB3\n2020-01-02,1\n2020-01-02,2\n", "rows 2 and 3: duplicate key"),
        ("date,the bill rate\n2020-01-02,1\n", "is not the ID of a series"),
    ],
)
def test_faults_are_named(text, words):
    with pytest.raises(IngestError, match=words):
        daily.read(text.encode(), "a.csv")


def test_oil_comes_from_the_eia_and_the_rest_from_fred(publishers):
    publishers.files |= {"/eia/RWTCd.xls": b"oil", "/fred/fredgraph.csv": b"rate"}
    fetched = download("daily", publishers.settings(daily=["WTI", "DTB3"]))
    assert {name: file.data for name, file in fetched.items()} == {"RWTCd.xls": b"oil", "DTB3.csv": b"rate"}
    assert publishers.requests[-1].query == {"id": "DTB3"}
