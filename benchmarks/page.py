"""The whole job on the real mirror, and its report in a browser. warehouse.py runs this."""

import shutil
from pathlib import Path

from measure import FORECROWD, cost_of, real_mirror, report, seconds
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def report_of(db: Path) -> None:
    command = (FORECROWD, "run", "--mirror", real_mirror(), "--db", db)
    for what in ("run, after a refresh: backtests, pools and report", "The same again, with nothing new"):
        cost = cost_of(*command)
        report(what, f"{cost.seconds:.0f} s, {cost.gigabytes:.2f} GB")
    page = db.with_suffix(".html")
    report("The report's size", f"{page.stat().st_size / 1e6:.1f} MB", "under 10 MB")
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET).new_page()

        def first_chart() -> None:
            tab.goto(page.as_uri(), wait_until="commit")
            tab.wait_for_selector("svg.marks")

        report("Its first chart in Chromium", f"{seconds(first_chart):.1f} s", "about 2 s")
