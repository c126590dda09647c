"""Paper files, read into records."""
