"""Read outlines, populations and site lists."""
