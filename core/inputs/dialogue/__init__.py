"""What the import dialogue needs beside the readers: a file's lines, and the user's answers."""
