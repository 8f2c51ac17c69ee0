"""A survey's news, in plain words and small tables."""
