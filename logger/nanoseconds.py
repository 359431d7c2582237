"""Times are whole nanoseconds since 1970, in UTC."""

SECOND = 1_000_000_000
END_OF_TIME = 2**63 - 2
