"""Solve many variants of one question, keep what is finished, and draw conclusions across them."""
