"""What the commands show: plain lines, the dashboard and the server's log."""
