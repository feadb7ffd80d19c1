"""SSDP and its yardsticks."""
