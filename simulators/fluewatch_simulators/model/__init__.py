"""The boiler model: what a plant does and what its sensors read, as a pure function of time."""
