"""Studies on disk: one file to hand on, or a folder that is saved as the work goes."""
