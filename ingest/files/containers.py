"""Zip and tar archives, read in memory and within limits. Nothing is ever unpacked to disk."""

import bz2
import gzip
import io
import lzma
import posixpath
import tarfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any, cast

from ..errors import FETCH_AGAIN, IngestError
from .limits import check_size, check_unpacked

ZIP = b"PK\x03\x04"
_DECOMPRESSORS: Mapping[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"BZh": bz2.open,
}


@contextmanager
def damage_reported(place: str, kind: str) -> Iterator[None]:
    """Libraries raise anything at all on a damaged file, and a panic in Rust is not even an Exception."""
    try:
        yield
    except (IngestError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        detail = (str(error).splitlines() or [type(error).__name__])[0][:80]
        raise IngestError(place, f"the {kind} is truncated or damaged ({detail})", FETCH_AGAIN) from None


def unpacked(data: bytes, place: str, suffixes: tuple[str, ...]) -> Iterator[tuple[bytes, str]]:
    """The bytes and place of each file in an archive that has one of these endings; or of the file itself."""
    is_tar = data.startswith(tuple(_DECOMPRESSORS)) or data[257:262] == b"ustar"
    if not is_tar and (not data.startswith(ZIP) or b"xl/workbook." in data):
        yield data, place
        return
    found = False
    with damage_reported(place, "archive"):
        for name, content in _tar_members(data, place) if is_tar else zip_members(data, place):
            if name.lower().endswith(suffixes) and not posixpath.basename(name).startswith("."):
                found = True
                yield content, f"{place}/{name}"
    if not found:
        raise IngestError(place, f"the archive holds no {' or '.join(suffixes)} file", FETCH_AGAIN)


def zip_members(data: bytes, place: str) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        check_unpacked(sum(member.file_size for member in members), len(data), len(members), place)
        for member in members:
            check_size(member.file_size, f"{place}/{member.filename}")
            # Only these two are unpacked piecemeal, so that a false size in the header does no harm.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or member.flag_bits & 1:
                raise IngestError(place, "it is encrypted or unusually compressed", "Zip it again plainly.")
            with archive.open(member) as file:
                yield member.filename, file.read(member.file_size + 1)


def _tar_members(data: bytes, place: str) -> Iterator[tuple[str, bytes]]:
    opener = next((opener for mark, opener in _DECOMPRESSORS.items() if data.startswith(mark)), lambda raw: raw)
    stream = _Metered(opener(io.BytesIO(data)), len(data), place)
    with tarfile.open(fileobj=cast("IO[bytes]", stream), mode="r|", bufsize=2**18) as archive:
        for count, member in enumerate(archive, 1):
            check_unpacked(member.offset_data + member.size, len(data), count, place)
            check_size(member.size, f"{place}/{member.name}")
            if member.isfile() and not member.issparse() and (file := archive.extractfile(member)):
                yield member.name, file.read()
    while stream.read(2**18):  # a compressed stream's checksum stands at its end
        pass
    if stream.count < archive.offset + tarfile.BLOCKSIZE:
        raise EOFError("it has no end mark")


class _Metered:
    """A stream that stops once more has been unpacked than the limits allow."""

    def __init__(self, stream: IO[bytes], packed: int, place: str) -> None:
        self.stream, self.packed, self.place, self.count = stream, packed, place, 0

    def read(self, size: int) -> bytes:
        chunk = self.stream.read(size)
        self.count += len(chunk)
        check_unpacked(self.count, self.packed, 1, self.place)
        return chunk
