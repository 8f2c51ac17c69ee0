"""The Monte Carlo experiments of Capistrán and Timmermann (2009), section 3."""

from .experiments import EXPERIMENTS, Design, draw, paper_designs
from .replications import simulate

__all__ = ["EXPERIMENTS", "Design", "draw", "paper_designs", "simulate"]
