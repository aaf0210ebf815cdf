"""What particular providers and file formats mean."""
