"""A whole controller of the user's, in this process."""
