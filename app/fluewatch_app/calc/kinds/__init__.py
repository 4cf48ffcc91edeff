"""One module for each kind of calculation."""
