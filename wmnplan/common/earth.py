"""The earth's size and shape, in WGS 84. It imports nothing, so that a solve need not load pyproj."""

EQUATOR_RADIUS_M = 6_378_137.0
ECCENTRICITY_SQUARED = 0.00669437999014
MEAN_RADIUS_M = 6_371_008.8
