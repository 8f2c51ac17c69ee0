"""One module per source. A new source adds its `SOURCE` to the list below."""

from collections.abc import Mapping

from ..source import Source
from . import alfred, outcomes, rtdsm, us_spf

SOURCES: Mapping[str, Source] = {
    source.name: source for source in (us_spf.SOURCE, rtdsm.SOURCE, alfred.SOURCE, outcomes.SOURCE)
}
