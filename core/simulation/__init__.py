"""A model to storm shapes."""
