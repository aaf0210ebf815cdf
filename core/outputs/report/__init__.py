"""The printable report, and its templates."""
