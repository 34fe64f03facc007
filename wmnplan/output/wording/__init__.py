"""Results as plain text, shared by the app, the terminal and the report."""
