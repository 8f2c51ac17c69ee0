"""Marts to the frames that the analysis takes."""
