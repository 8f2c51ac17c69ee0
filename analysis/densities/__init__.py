"""Pooling and scoring the forecasters' histograms."""

from .engine import Densities, pool_densities
from .pools import POOLS

__all__ = ["POOLS", "Densities", "pool_densities"]
