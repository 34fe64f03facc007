"""The solver for everything beyond the thesis's model: rates, channels, antennas, downlink and no clock."""
