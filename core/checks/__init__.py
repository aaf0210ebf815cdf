"""A design and its model against the record."""
