"""Elevation rasters, buildings, and diffraction."""
