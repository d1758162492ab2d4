"""A model that counts interchangeable transceivers together."""
