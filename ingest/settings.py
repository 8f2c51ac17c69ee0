"""What to download, from where, and how patiently. A TOML file overrides any of it."""

import difflib
import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from .errors import IngestError, quoted
from .files import decode
from .files.limits import MAX_FILE_BYTES

_PHILADELPHIA = "https://www.philadelphiafed.org/-/media/FRBP/Assets/Surveys-And-Data/"

ADDRESSES: Mapping[str, str] = {
    "us_spf": f"{_PHILADELPHIA}survey-of-professional-forecasters/",
    "rtdsm": f"{_PHILADELPHIA}real-time-data/data-files/xlsx/",
    "alfred": "https://api.stlouisfed.org/fred/",
    "fred": "https://fred.stlouisfed.org/graph/",
    "fred_md": "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md/",
    "ecb_spf": "https://www.ecb.europa.eu/stats/prices/indic/forecast/shared/files/",
    "ecb_rtd": "https://data-api.ecb.europa.eu/service/data/RTD/",
    "oecd": "https://sdmx.oecd.org/public/rest/data/OECD.SDD.STES,DSD_STES_REVISIONS@DF_STES_REVISIONS,4.0/",
}

SERIES: Mapping[str, tuple[str, ...]] = {
    "us_spf": ("SPFmicrodata",),
    "rtdsm": (
        "ROUTPUTQvQd", "routputMvQd", "NOUTPUTQvQd", "PQvQd", "rucQvMd", "pcpiMvMd", "pcpixMvMd", "pconQvQd",
        "PCONXQvQd", "NCPROFATQvQd", "NCPROFATWQvQd", "hstartsMvMd", "iptMvMd", "rinvchiQvQd", "RCONQvQd",
        "RGFQvQd", "rinvresidQvQd", "RGSLQvQd",
    ),
    "alfred": ("CPIAUCSL", "TB3MS"),
    "fred_md": ("historical_fred-md", "historical-vintages-of-fred-md-2015-01-to-2024-12"),
    "ecb_rtd": ("Q.S0.S.G_GDPM_TO_C.E", "M.S0.N.P_C_OV.X", "M.S0.S.L_UNETO.F"),
    "oecd": tuple(f"{country}.Q.B1GQ_Q.XDC._T" for country in ("CAN", "DEU", "FRA", "GBR", "ITA", "JPN", "USA")),
}  # fmt: skip


@dataclass(frozen=True)
class HttpSettings:
    """Times are in seconds."""

    connect_timeout: float = 4
    read_timeout: float = 300  # the ECB can take minutes to start a reply
    total_timeout: float = 1800
    retries: float = 4
    backoff: float = 2
    longest_wait: float = 300
    requests_per_minute: float = 100  # to one host; FRED allows 120
    max_bytes: float = MAX_FILE_BYTES


@dataclass(frozen=True)
class Settings:
    addresses: Mapping[str, str] = field(default_factory=lambda: ADDRESSES)
    series: Mapping[str, tuple[str, ...]] = field(default_factory=lambda: SERIES)
    http: HttpSettings = HttpSettings()


def load_settings(path: Path) -> Settings:
    """The defaults, changed by the file's tables `addresses`, `series` (added), `skip` (left out), `http`."""
    try:
        document = tomllib.loads(decode(path.read_bytes() + b"#" * (path.stat().st_size == 0), str(path)))
    except OSError as error:
        raise IngestError(str(path), f"cannot open it ({error.strerror})", "Check the path.") from None
    except tomllib.TOMLDecodeError as error:
        raise IngestError(str(path), f"it is not valid TOML ({error})", "Correct that line.") from None
    _check_keys(path, "the file", document, ("addresses", "series", "skip", "http"))

    def section(name: str, keys: Collection[str], is_valid: Any, expected: str) -> dict[str, Any]:
        values = document.get(name, {})
        if not isinstance(values, dict):
            raise IngestError(str(path), f"{name} is not a table", f"Start it with a line [{name}].")
        _check_keys(path, f"[{name}]", values, keys)
        for key, value in values.items():
            if not is_valid(value):
                raise IngestError(f"{path}, [{name}] {key}", f"expected {expected}", "Correct the value.")
        return values

    addresses = section("addresses", ADDRESSES, _is_address, "an address that starts with http:// or https://")
    added = section("series", SERIES, _is_name_list, 'a list of names, such as ["GDPC1"]')
    skipped = section("skip", SERIES, _is_name_list, 'a list of names, such as ["GDPC1"]')
    http = section("http", [item.name for item in fields(HttpSettings)], _is_amount, "a number, 0 or more")
    for key, value in http.items():
        if value == 0 and key not in ("retries", "backoff", "longest_wait"):
            raise IngestError(f"{path}, [http] {key}", "expected a number above 0", "Correct the value.")
    return Settings(
        {**ADDRESSES, **{source: address.rstrip("/") + "/" for source, address in addresses.items()}},
        {
            source: tuple(
                name for name in dict.fromkeys([*names, *added.get(source, [])]) if name not in skipped.get(source, [])
            )
            for source, names in SERIES.items()
        },
        replace(HttpSettings(), **http),
    )


def _check_keys(path: Path, where: str, values: Mapping[str, object], known: Collection[str]) -> None:
    for key in values:
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1)
            raise IngestError(
                str(path),
                f"{where} has the unknown key {quoted(key)}",
                f'Did you mean "{close[0]}"?' if close else f"The keys are: {', '.join(known)}.",
            )


def _is_address(value: object) -> bool:
    return isinstance(value, str) and re.fullmatch(r"https?://[^\s/?#]+[^\s?#]*", value) is not None


def _is_name_list(value: object) -> bool:
    return isinstance(value, list) and all(
        isinstance(name, str) and re.fullmatch(r"\w+(?:[.-]\w+)*\.?", name, re.ASCII) for name in value
    )


def _is_amount(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 1e12
