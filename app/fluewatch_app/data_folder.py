"""Keeps simulated and measured data in separate folders."""

from pathlib import Path

from fluewatch.errors import InputError
from fluewatch.plant import Plant


def claim_data_folder(plant: Plant, folder: Path) -> None:
    """Mark a data folder as simulated or measured at its first use, and refuse the other kind ever after.

    A shared store would mix a rehearsal into the plant's record, and a shared journal would send what
    the rehearsal left to the plant's broker.
    """
    ours, theirs = ("simulated", "measured") if plant.site.simulated else ("measured", "simulated")
    if (folder / f"{theirs}.txt").exists():
        raise InputError(
            f"{folder} holds {theirs} data, and this plant file's data is {ours}. "
            "Give another folder with --data-dir."
        )
    if not (mark := folder / f"{ours}.txt").exists():
        folder.mkdir(parents=True, exist_ok=True)
        mark.write_text(f"This folder holds {ours} data. Fluewatch keeps {theirs} data out of it.\n")
