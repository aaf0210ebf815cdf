"""Files to gauges, basin and cells."""
