"""The parts of the District page."""
