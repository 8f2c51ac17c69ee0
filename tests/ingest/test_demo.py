from forecrowd.ingest.demo import write_mirror
from support import query


def test_a_seed_fixes_every_byte(tmp_path):
    def files(name, seed):
        write_mirror(tmp_path / name, seed=seed, rounds=8, panel_size=4)
        return [path.read_bytes() for path in sorted((tmp_path / name).rglob("*.*"))]

    assert files("a", 3) == files("b", 3) != files("c", 4)


def test_the_survey_has_turnover_skill_and_revisions(small_db):
    careers = query(small_db, "from forecasters")
    assert careers["first_round"].n_unique() > 5
    assert careers["last_round"].n_unique() > 5
    skill = query(small_db, "from forecaster_records where variable = 'CPI' and horizon = 0 and n >= 15")
    assert skill["relative_msfe"].max() > 1.3 * skill["relative_msfe"].min()
    values = query(
        small_db,
        "select count(distinct round(value, 2)) from target_releases "
        "where variable = 'RGDP' and target_period = '2015Q1'",
    )
    assert values.item() == 3
