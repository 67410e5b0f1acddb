"""Scores a controller beside ours."""
