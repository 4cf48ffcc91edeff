"""Stand-ins for a plant file's devices, on loopback and pseudo-terminals."""
