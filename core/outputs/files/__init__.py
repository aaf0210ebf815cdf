"""The files that a design leaves behind."""
