"""From a table's dates and clocks to an even time axis."""
