"""From a district to router sites: the grid, demand, pruning, relays and edits."""
