"""Widgets that show a setting and write it back."""
