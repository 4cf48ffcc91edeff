"""Advice that saves fuel, from the history of a boiler."""
