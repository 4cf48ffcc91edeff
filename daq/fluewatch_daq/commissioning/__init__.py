"""What `check`, `probe` and `scan` find out. The commands only print it."""
