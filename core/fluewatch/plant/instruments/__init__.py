"""How an instrument is described: its link, its points, its text protocol and its profile."""
