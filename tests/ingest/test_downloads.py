"""Each source's way of finding its files, against the local server."""

from datetime import date, timedelta

import pytest

from forecrowd.ingest import SOURCES, DownloadError, IngestError, load_settings
from support.samples import ECB_LOG, ECB_ROUND, FRED_MD, OECD, SPANS, changes, fred_reply, zipped
from support.server import API_KEY, Answer, download


@pytest.fixture
def with_key(monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", API_KEY)


def test_a_long_alfred_history_comes_in_windows_and_pages_and_has_no_false_releases(publishers, with_key):
    """Each of 1,100 months is published once. Every window repeats all the earlier ones, clipped."""
    months = [date(1930 + index // 12, index % 12 + 1, 1) for index in range(1100)]
    published = [(f"{month:%Y-%m}", str(month + timedelta(45)), index) for index, month in enumerate(months)]
    spans = [
        {"date": f"{month}-01", "realtime_start": day, "realtime_end": "9999-12-31", "value": str(value)}
        for month, day, value in published
    ]
    publishers.serve_fred("X", spans, page=400)
    settings = publishers.settings(alfred=["x"])
    content = download("alfred", settings)["X.zip"]
    assert changes(SOURCES["alfred"].read(content.data, "alfred/X.zip"), "X") == published
    assert len({request.query["realtime_start"] for request in publishers.requests}) == 3
    assert download("alfred", settings)["X.zip"].data == content.data

    publishers.requests.clear()
    assert download("alfred", settings, validators=content.validators) == {}
    assert {request.path for request in publishers.requests} == {"/alfred/series/vintagedates"}


@pytest.mark.parametrize(
    "second_page", [fred_reply([], count=4), fred_reply(SPANS[2:], count=5)], ids=["empty", "grown"]
)
def test_pages_must_add_up_to_the_count(publishers, with_key, second_page):
    publishers.serve_fred("X", SPANS)
    publishers.script["/alfred/series/observations"] = [Answer(fred_reply(SPANS[:2], count=4)), Answer(second_page)]
    with pytest.raises(DownloadError, match="do not add up"):
        download("alfred", publishers.settings(alfred=["X"]))


def test_freds_own_message_is_passed_on(publishers, with_key):
    publishers.serve_fred("X", SPANS)
    with pytest.raises(DownloadError, match=r"series_id=Y.*400: Bad Request. The key REDACTED or the series"):
        download("alfred", publishers.settings(alfred=["Y"]))


def test_without_a_key_fred_gives_latest_values_that_pose_as_no_vintage(publishers):
    publishers.files["/fred/fredgraph.csv"] = b"DATE,X\n2000-01-01,1\n2000-02-01,2\n"
    content = download("alfred", publishers.settings(alfred=["X"]))["X.csv"]
    assert publishers.requests[0].query == {"id": "X"}
    assert SOURCES["alfred"].read(content.data, "X.csv")["vintage_dates"].is_empty()


def test_the_ecb_survey_is_also_sought_under_its_former_name(publishers):
    publishers.files["/ecb_spf/SPF_individual_forecasts.zip"] = zipped({"2020Q1.csv": ECB_ROUND})
    assert list(download("ecb_spf", publishers.settings())) == ["SPF_individual_forecasts_by_round.zip"]
    assert [request.status for request in publishers.requests] == [404, 200]


def test_an_ecb_reply_that_times_out_or_stops_early_is_asked_for_again(publishers):
    publishers.files["/ecb_rtd/Q.X"] = ECB_LOG
    publishers.script["/ecb_rtd/Q.X"] = [Answer(status=504), Answer(ECB_LOG[:-45], headers={"Content-Length": None})]
    assert download("ecb_rtd", publishers.settings(ecb_rtd=["Q.X"]))["Q.X.csv"].data == ECB_LOG
    assert publishers.requests[-1].query == {"format": "csvdata", "includeHistory": "true"}


def test_oecd_bursts_and_missing_series(publishers):
    publishers.files["/oecd/DEU.Q.B1GQ_Q.XDC._T."] = OECD
    publishers.script["/oecd/DEU.Q.B1GQ_Q.XDC._T."] = [Answer(status=429, headers={"Retry-After": "0"})]
    assert list(download("oecd", publishers.settings(oecd=["DEU.Q.B1GQ_Q.XDC._T"]))) == ["DEU.Q.B1GQ_Q.XDC._T.csv"]
    with pytest.raises(DownloadError, match="nothing at this address"):
        download("oecd", publishers.settings(oecd=["XXX.Q.B1GQ_Q.XDC._T"]))


def test_fred_md_months_are_found_under_each_spelling_and_old_ones_are_left_alone(publishers):
    for name in ("2025-01.csv", "2025-02-MD.csv", "2025-03-md.csv", "2025-rev-04-md.csv"):
        publishers.files[f"/fred_md/monthly/{name}"] = FRED_MD["2015-01.csv"]
    publishers.files["/fred_md/history.zip"] = zipped(FRED_MD)
    found = download("fred_md", publishers.settings(fred_md=["history"]), held={"2025-03-md.csv"})
    assert list(found) == ["history.zip", "2025-01-md.csv", "2025-02-md.csv", "2025-04-md.csv"]


def test_a_line_of_configuration_adds_or_skips_a_series(tmp_path):
    (tmp_path / "f.toml").write_text('[series]\nrtdsm = ["ipmMvMd"]\n[skip]\nalfred = ["TB3MS"]\n')
    series = load_settings(tmp_path / "f.toml").series
    assert (series["rtdsm"][0], series["rtdsm"][-1], series["alfred"]) == ("ROUTPUTQvQd", "ipmMvMd", ("CPIAUCSL",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[series]\nalfrd = []", 'Did you mean "alfred"'),
        ('[series]\nalfred = "GDP"', r"\[series\] alfred: expected a list"),
        ('[series]\nrtdsm = ["../x"]', "expected a list of names"),
        ('[addresses]\nrtdsm = "ftp://x"', "http://"),
        ("[http]\nrequests_per_minute = 0", "above 0"),
        ("[http", "not valid TOML"),
    ],
)
def test_bad_settings(tmp_path, text, message):
    (tmp_path / "f.toml").write_text(text)
    with pytest.raises(IngestError, match=message):
        load_settings(tmp_path / "f.toml")
