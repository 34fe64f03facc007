"""The parts of the Radio page."""
