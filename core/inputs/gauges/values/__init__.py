"""From what a file's cells say to millimetres in each step."""
