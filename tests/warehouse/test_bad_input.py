"""A bad file gives one clear error, and the warehouse stays byte for byte as it was."""

import shutil
import socket

import pytest

from forecrowd.ingest.settings import Settings
from support import forecrowd

RELEASES = "us_spf/spf-release-dates.txt"
TBILL = "us_spf/Individual_TBILL.csv"


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("rtdsm/rucQvMd.xlsx", lambda data: data[: len(data) // 2], "rucQvMd.xlsx: the workbook is truncated"),
        ("us_spf/Individual_RGDP.xlsx", lambda data: b"<html>Sorry</html>", "RGDP.xlsx: this is an HTML page"),
        (TBILL, lambda data: data.replace(b"TBILL3", b"RATE"), 'unknown header "RATE"'),
        (TBILL, lambda data: data + data.splitlines(keepends=True)[1], "duplicate key"),
        (
            RELEASES,
            lambda data: data.replace(b"/2015\r", b"/2051\r", 1),
            "data test information_dates_follow_the_order_of_rounds failed on 1 of the rows, such as survey us_spf, "
            "round 2015Q2",
        ),
    ],
    ids=["truncated", "html", "header", "duplicate", "dbt test"],
)
def test_one_error_and_no_change(own_db, small_mirror, tmp_path, name, spoil, message):
    mirror = shutil.copytree(small_mirror, tmp_path / "mirror")
    (mirror / name).write_bytes(spoil((mirror / name).read_bytes()))
    before = own_db.read_bytes()
    result = forecrowd("refresh", "--mirror", mirror, "--db", own_db, status=1)
    errors = [line for line in result.stderr.splitlines() if line.startswith("Error")]
    assert len(errors) == 1
    assert message in errors[0]
    assert own_db.read_bytes() == before
    assert not list(tmp_path.glob("*.archive/draft-*"))


def test_without_a_network_run_points_to_the_mirror_and_the_demo(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        lines = [f'{source} = "{address}"' for source in Settings().addresses]
        # Any retry would wait for minutes.
        (tmp_path / "forecrowd.toml").write_text("\n".join(["[http]", "backoff = 300", "[addresses]", *lines]))
        errors = forecrowd("run", cwd=tmp_path, status=1).stderr
    assert errors.count("Error") == 1
    assert "--mirror" in errors
    assert "forecrowd demo" in errors
    assert not (tmp_path / "forecrowd.duckdb").exists()
