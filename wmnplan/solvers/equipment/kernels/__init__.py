"""The compiled parts of the annealer for equipment. Importing any of them loads numba."""
