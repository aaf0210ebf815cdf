"""Results in words: headlines, cautions and verdicts."""
