"""The errors that reading or fetching a file can end in."""


class IngestError(Exception):
    """A file that cannot be used. The message names the place, the cause and the remedy."""

    def __init__(self, place: str, cause: str, remedy: str) -> None:
        super().__init__(place, cause, remedy)
        self.place, self.cause, self.remedy = place, cause, remedy

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}. {self.remedy}"


class DownloadError(IngestError):
    """A file that could not be obtained from its publisher."""


class NotFoundError(DownloadError):
    """The publisher answered, and has nothing at this address."""


class UnreachableError(DownloadError):
    """No connection to the publisher could be made, or it never answered."""


FETCH_AGAIN = "Save or download the file again; in a mirror, it can also be taken out."


def quoted(text: object) -> str:
    """A cell's text, short and printable enough for a message."""
    shown = "".join(c if c.isprintable() else "?" for c in str("" if text is None else text)[:61])
    return f'"{shown[:57]}..."' if len(shown) > 60 else f'"{shown}"'
