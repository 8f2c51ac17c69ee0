"""Adding several surveys in one write."""

from pathlib import Path

from forecrowd.ingest import survey
from forecrowd.ingest.survey import File, Submission
from forecrowd.warehouse import connect
from forecrowd.warehouse.intake.loading import ADDED, Batch
from forecrowd.warehouse.intake.writing import write
from forecrowd.warehouse.storage import journal
from forecrowd.warehouse.storage.archive import Archive, StoredFile
from forecrowd.warehouse.storage.publishing import exclusive


def submission(name, panel, outcomes=None, layout=None, **options):
    """From paths, frames or text."""

    def file(given):
        if isinstance(given, Path):
            return File(given.name, given.read_bytes())
        return (
            None if given is None else File("file", (given if isinstance(given, str) else given.write_csv()).encode())
        )

    return Submission(name, file(panel), file(outcomes), file(layout), **options)


def add_all(db, submissions):
    batch = Batch(survey.SOURCE)
    with exclusive(db):
        for item in submissions:
            sha256 = Archive.beside(db).put(item.pack())
            batch.add(
                StoredFile(f"{ADDED}{item.survey}/f", item.survey, sha256, 0, "", journal.now()), item.read().tables
            )
        write(db, [batch], started_at=journal.now())


def us_spf_as_plain_files(db, folder):
    """Its three core variables, exported as any user could."""
    core = "survey = 'us_spf' and variable in ('RGDP_QOQ', 'UNEMP', 'CPI') and target_kind = 'rolling'"
    panel = f"""
        select round, information_date, forecaster_id as forecaster, industry, variable, target_period, value
        from forecasts join survey_rounds using (survey, round)
        join forecaster_characteristics
            using (survey, variable, target_kind, horizon, round, target_period, forecaster_id)
        where {core}"""
    outcomes = f"""
        select variable as series, target_period as period, known_date as vintage_date, value
        from targets where {core}"""
    for name, text in (("panel.csv", panel), ("outcomes.csv", outcomes)):
        connect(db).export(text, folder / name)
    return folder / "panel.csv", folder / "outcomes.csv"
