"""A result to tables, sentences, figures and files."""
