"""The engine: from frames to what each round knew, and every method on every round."""
