"""Maps without a time, such as elevation or mean rain."""
