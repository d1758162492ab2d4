"""The moves that the walk tries, and the kicks that start some rounds."""
