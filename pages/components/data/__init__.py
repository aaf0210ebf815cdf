"""Widgets that bring files in, and show how they were read."""
