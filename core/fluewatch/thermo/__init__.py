"""Combustion and heat transfer, as pure functions of numbers and arrays."""
