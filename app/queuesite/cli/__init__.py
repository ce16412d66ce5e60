"""The command line: one file a command, and the pieces that they share."""
