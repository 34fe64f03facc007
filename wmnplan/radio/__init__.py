"""Physical radios, their antennas, and the loss between two sites."""
