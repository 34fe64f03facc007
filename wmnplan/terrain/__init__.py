"""Elevation rasters, ground profiles and diffraction."""
