"""A reader for each format that loggers and instruments write. Each gives `Channels`."""
