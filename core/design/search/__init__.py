"""Ways to choose the sites to add and the gauges to close."""
