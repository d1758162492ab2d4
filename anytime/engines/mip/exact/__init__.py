"""An exact model of a few groups, or of a small network, with a variable for each possible connection."""
