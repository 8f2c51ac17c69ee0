"""One store for everything that is computed."""
