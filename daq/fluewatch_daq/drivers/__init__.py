"""Gets raw numbers out of instruments: one module or folder for each protocol."""
