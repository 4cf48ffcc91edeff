"""The plant file: one module for each of its tables."""

from fluewatch.plant.model import Plant, load_plant, parse_plant

__all__ = ["Plant", "load_plant", "parse_plant"]
