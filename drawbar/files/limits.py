"""What the readers refuse to go beyond. Each is far above real use."""

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000  # of a workbook, Parquet or MDF, at 8 bytes a cell or more
MAX_ROWS = 2_000_000  # of a table, and items of a YAML list
MAX_COLUMNS = 2_000
MAX_NESTING = 40
MAX_ALIASED_VALUES = 100_000  # that the aliases of one YAML file stand for
MAX_QUANTITY_LENGTH = 100  # characters in a number with its unit
