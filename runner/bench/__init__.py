"""One ``bench``: from a plan to stored runs and their summary."""
