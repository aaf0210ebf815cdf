"""Storm shapes to sites and scores."""
