"""The compiled parts of the annealer that chooses sites."""
