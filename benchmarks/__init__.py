"""`make bench`: this package beside the tools that people would use instead."""
