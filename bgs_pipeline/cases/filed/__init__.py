"""Cases that are kept for good, as they were filed."""

PREFIX = "filed:"
WHAT_IF = "a what-if on a filed case"
"""The subject of the finding that a filed case has been changed."""
OTHERWISE = "a filed case in this release"
"""The subject of the findings that this release computes a filed case otherwise, or cannot compare it."""
