"""One reader for each family of GIS file formats."""
