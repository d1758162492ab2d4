"""Everything that needs a POSIX system. A port to another system starts and ends here."""
