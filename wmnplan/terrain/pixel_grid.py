"""Moved to `wmnplan.common.pixel_grid`."""

from wmnplan.common.pixel_grid import PixelGrid

__all__ = ["PixelGrid"]
