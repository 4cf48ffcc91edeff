"""From a poll to the worker's acknowledgement: the journal, the resending and the clock."""
