"""`anytime compare`: solve scenarios here or on a cluster, keep their results, and set them side by side."""
