"""Bytes, archives and limits: what every reader opens files through."""
