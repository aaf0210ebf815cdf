"""Gauge records to margins and a variogram."""
