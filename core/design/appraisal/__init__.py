"""What is worked out about a design once its sites are chosen."""
