"""The basin, its cells, the stations, and the land on which gauges may be built."""
