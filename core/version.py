"""The number of this release. The package, the command, the log and every result take it here."""

VERSION = "0.3.0"
