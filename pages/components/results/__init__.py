"""Widgets that show a design."""
