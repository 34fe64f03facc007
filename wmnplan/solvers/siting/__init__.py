"""Choosing which candidate sites to build: a python-mip model, an annealer and bounds."""
