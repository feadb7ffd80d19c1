"""`ssdp_dispatch`: every reservoir's release, chosen each day from the values of stored water."""
