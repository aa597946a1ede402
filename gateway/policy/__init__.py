"""Who may make which request. Pure: no I/O and no clock."""
