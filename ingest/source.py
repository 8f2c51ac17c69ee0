"""What a source is: a way to find its files and a way to read one."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from .errors import DownloadError, IngestError, NotFoundError
from .files.limits import MAX_FILE_BYTES
from .http import Client, Content, Validators
from .settings import Settings
from .tables import Tables

DATA_SUFFIXES = (
    ".xlsx",
    ".xls",
    ".csv",
    ".tsv",
    ".txt",
    ".json",
    ".xml",
    ".zip",
    ".tar",
    ".tgz",
    ".gz",
    ".xz",
    ".bz2",
)


@dataclass(frozen=True)
class Offer:
    """A file in a mirror or at a publisher. `fetch` gives None if the validators show it has not changed."""

    name: str
    fetch: Callable[[Validators], Content | None]


@dataclass(frozen=True)
class Source:
    """`read` takes a file's bytes and name. `download` also gets the names of the files already held."""

    name: str
    title: str
    read: Callable[[bytes, str], Tables]
    download: Callable[[Client, Settings, Collection[str]], Iterator[Offer]] | None = None


def offer_at(client: Client, url: str, *former_urls: str, name: str | None = None) -> Offer:
    """A file at an address, or else at one where the publisher used to keep it."""

    def fetch(validators: Validators) -> Content | None:
        failures: list[DownloadError] = []
        for address in (url, *former_urls):
            try:
                return client.get(address, validators=validators)
            except NotFoundError as error:
                failures.append(error)
        raise failures[0]

    return Offer(name or url.rsplit("/", 1)[-1], fetch)


def mirror_offers(folder: Path) -> tuple[list[Offer], list[str]]:
    """The data files under one source's folder of a mirror, and the names of the other files there."""
    offers, others = [], []
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        if path.is_dir() or any(part.startswith((".", "~$", "__MACOSX")) for part in relative.parts):
            continue
        if path.suffix.lower() in DATA_SUFFIXES and not path.stem.lower().startswith("readme"):
            offers.append(_file_offer(path, relative.as_posix()))
        else:
            others.append(relative.as_posix())
    return offers, others


def _file_offer(path: Path, name: str) -> Offer:
    def fetch(validators: Validators) -> Content:
        try:
            if (size := path.stat().st_size) > MAX_FILE_BYTES:
                raise IngestError(
                    str(path),
                    f"its {size:,} bytes are over the limit of {MAX_FILE_BYTES:,}",
                    "Split the file.",
                )
            return Content(path.read_bytes(), str(path.resolve()))
        except OSError as error:
            raise IngestError(str(path), f"cannot open it ({error.strerror})", "Check the file.") from None

    return Offer(name, fetch)
