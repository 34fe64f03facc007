"""The raster reader's way to the ground kernel."""

from wmnplan.terrain.kernels.ground import grounds_at

__all__ = ["grounds_at"]
