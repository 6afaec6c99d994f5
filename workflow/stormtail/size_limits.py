"""Limits on size, far above real use. Input past one is refused before memory is spent on it."""

MAX_FILES = 200_000
MAX_CELLS = 50_000_000  # of a grid or mesh, land included
MAX_LOCATIONS = 1_000_000  # at sea, within the region
MAX_TIMES = 50_000_000  # 5,700 years of hourly sea states
MAX_PEAKS = 500_000_000  # storms times locations
MAX_TEXT_BYTES = 250_000_000  # of one table or workbook, unpacked
MAX_ARCHIVE_BYTES = 10_000_000_000  # of one zip archive, unpacked
MAX_ARCHIVE_FILES = 10_000
MAX_WORKBOOK_CELLS = 50_000_000
MAX_COLUMNS = 2_000
