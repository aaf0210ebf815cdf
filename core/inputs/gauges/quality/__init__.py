"""The quality control of gauges."""
