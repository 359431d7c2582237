"""A trial once it is over: out of a database, into one file, and against the result given aboard."""
