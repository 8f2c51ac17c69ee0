"""The five papers' designs, as recipes over the engine, beside their published figures."""

from collections.abc import Mapping

from . import capistran_timmermann, conrad_hartmann, genre, jansen_de_winter, ligthart
from .exhibits import Exhibit, published, reproduce
from .lab import Lab, Marts, Missing
from .verdicts import verdicts

__all__ = ["STUDIES", "Exhibit", "Lab", "Marts", "Missing", "published", "reproduce", "verdicts"]

STUDIES: Mapping[str, Mapping[str, Exhibit]] = {
    "ligthart": ligthart.EXHIBITS,
    "genre": genre.EXHIBITS,
    "capistran-timmermann": capistran_timmermann.EXHIBITS,
    "conrad-hartmann": conrad_hartmann.EXHIBITS,
    "jansen-de-winter": jansen_de_winter.EXHIBITS,
}
