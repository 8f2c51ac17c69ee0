"""One module per source. A new source adds its module to the list below."""

from collections.abc import Mapping

from ..source import Source
from . import alfred, ecb_rtd, ecb_spf, fred_md, oecd, outcomes, rtdsm, us_spf

SOURCES: Mapping[str, Source] = {
    module.SOURCE.name: module.SOURCE for module in (us_spf, rtdsm, alfred, ecb_spf, ecb_rtd, fred_md, oecd, outcomes)
}
