"""What an engineer should be told besides a score."""
