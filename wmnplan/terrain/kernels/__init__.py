"""The compiled loops that trace paths over ground and buildings. They allocate nothing."""
