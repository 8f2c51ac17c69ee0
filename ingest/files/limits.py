"""How large an input may be. Each limit is many times the largest real file."""

from ..errors import IngestError

MAX_FILE_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 2 * 2**30
MAX_MEMBERS = 10_000
MAX_CELLS = 50_000_000
MAX_COLUMNS = 20_000
# Real archives shrink by a factor of 10 to 100; one built to exhaust memory, by about 1,000 or more.
MAX_COMPRESSION_RATIO = 300
RATIO_APPLIES_FROM_BYTES = 32 * 2**20


def check_size(size: int, place: str) -> None:
    if size > MAX_FILE_BYTES:
        raise IngestError(place, f"its {size:,} bytes are over the limit of {MAX_FILE_BYTES:,}", "Split the file.")


def check_cells(rows: int, columns: int, place: str) -> None:
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise IngestError(
            place,
            f"it spans {rows:,} rows by {columns:,} columns, over the limit of "
            f"{MAX_CELLS:,} cells or {MAX_COLUMNS:,} columns",
            "Delete stray cells far outside the data, or split the file.",
        )


def check_unpacked(unpacked: int, packed: int, members: int, place: str) -> None:
    allowed = min(MAX_UNPACKED_BYTES, max(RATIO_APPLIES_FROM_BYTES, MAX_COMPRESSION_RATIO * packed))
    if unpacked > allowed or members > MAX_MEMBERS:
        raise IngestError(
            place,
            f"its {packed:,} bytes unpack to {unpacked:,} or more, over the limit of "
            f"{allowed:,} bytes or {MAX_MEMBERS:,} parts",
            "If the file is genuine, unpack or split it and supply the parts.",
        )
