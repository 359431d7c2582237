"""A ship, its sea and its instruments, speaking real wire formats.

It imports nothing from the logger or the reduction: a formula shared with them would prove nothing.
"""
