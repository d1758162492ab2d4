"""The hardware, with loads that may be split across controllers. It proposes hardware, and gives bounds."""
