"""A browser tab's state, its background jobs, and autosave."""
