"""What a file may hold. Each limit is far above a real case, and is checked before the work that it saves."""

MOST_BYTES = 500_000_000
MOST_UNPACKED_BYTES = 1_000_000_000
MOST_NESTING = 100
MOST_DIGITS = 100
MOST_COLUMNS = 16_384
MOST_PLACES = 1_000_000
