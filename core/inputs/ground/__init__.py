"""Roads, water, forest, buildings and terrain: what decides whether one can build on a place."""
