"""Rain on a grid, from an archive to the small reduction that the model needs."""
