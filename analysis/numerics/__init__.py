"""Estimators on plain arrays. They know nothing of rounds or forecasters."""
