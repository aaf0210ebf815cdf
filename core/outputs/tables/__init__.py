"""Results as tables, for files and for readers."""
