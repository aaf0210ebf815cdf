"""What surrounds every page: navigation, notices, progress and the session."""
