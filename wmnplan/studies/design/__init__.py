"""Choosing which sites to build for a budget or a share of the people, and what a plan costs."""
