from datetime import date

import polars as pl
import pytest

from forecrowd.ingest.losses import loss
from forecrowd.ingest.sources import RAW_TABLES

CELLS = {pl.String: "x", pl.Int32: 1, pl.Float64: 1.5, pl.Boolean: True, pl.List: ["x"]}
DATA_TABLES = [name for name in RAW_TABLES if name != "warnings"]


def ten_rows(name):
    days = [date(2000 + year, 1, 1) for year in range(10)]
    columns = {
        column: days if kind == pl.Date else [CELLS[type(kind)]] * 10 for column, kind in RAW_TABLES[name].items()
    }
    return pl.DataFrame(columns, schema=RAW_TABLES[name])


@pytest.mark.parametrize("name", DATA_TABLES)
def test_every_table_and_column_is_watched(name):
    old = {name: ten_rows(name)}
    assert loss(old, old, 0) is None
    assert loss(old, {name: old[name].tail(8)}, 0.2) is None
    assert "7 " in loss(old, {name: old[name].tail(7)}, 0.2)
    assert loss(old, {}, 0.2).startswith("0 ")
    for column, kind in RAW_TABLES[name].items():
        for blank in (None, 0) if kind == pl.Float64 else (None,):
            assert loss(old, {name: old[name].with_columns(pl.lit(blank, kind).alias(column))}, 0.2), column


def test_an_older_edition_is_a_loss_however_small():
    rows = ten_rows("ecb_spf_bins")
    assert "rounds up to 2008-01-01 of x histograms" in loss(
        {"ecb_spf_bins": rows}, {"ecb_spf_bins": rows.head(9)}, 0.2
    )
