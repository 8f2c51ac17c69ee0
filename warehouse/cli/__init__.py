"""The command line. Commands import what they need when they run, so that a query starts quickly."""

from .app import main

__all__ = ["main"]
