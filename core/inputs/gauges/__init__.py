"""Gauge records, from each provider's files to one screened record."""
