"""The minimum of Gibbs energy over ideal gases and graphite, by Newton's method on element potentials."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from fluewatch.errors import InputError
from fluewatch.thermo import gases
from fluewatch.thermo.species import GAS_CONSTANT, MOLECULES, ZERO_C

GRAPHITE = "C(s)"
ATOMS: Mapping[str, Mapping[str, int]] = {
    name: MOLECULES[name].atoms for name in ("CO2", "CO", "H2O", "H2", "O2", "N2", "Ar", "SO2", "H2S", "CH4")
} | {
    "COS": {"C": 1, "O": 1, "S": 1}, "OH": {"O": 1, "H": 1}, "H": {"H": 1}, "O": {"O": 1},
    "NO": {"N": 1, "O": 1},
}  # fmt: skip

_LOG_TRACE, _LOG_SMALL = math.log(1e-8), math.log(1e-4)
_Vector = NDArray[np.float64]


def _gibbs(species: str, temp_c: float) -> float:
    """g/RT at 1 bar."""
    return (
        float(gases.enthalpy(species, temp_c) / (temp_c + ZERO_C) - gases.entropy(species, temp_c))
        / GAS_CONSTANT
    )


def _minimise(atoms: _Vector, gibbs: _Vector, wanted: _Vector) -> _Vector:
    """kmol of each gas. `atoms` has a row for each element, and `wanted` adds up to about 1."""
    log_total = math.log(0.5)
    logs = np.full(len(gibbs), log_total - math.log(len(gibbs)))
    rows = np.vstack([atoms, np.ones(len(gibbs))])
    for _ in range(500):
        kmol, total = np.exp(logs), math.exp(log_total)
        potentials = gibbs + logs - log_total
        matrix = (rows * kmol) @ rows.T
        matrix[-1, -1] -= total
        missing = np.append(wanted, total) - rows @ kmol
        # Least squares, since cold gas at exactly theoretical air leaves the oxygen potential all but free.
        solved = np.linalg.lstsq(matrix, missing + rows @ (kmol * potentials), rcond=1e-14)[0]
        steps, total_step = solved @ rows - potentials, solved[-1]
        if max(np.abs(kmol * steps).max(), np.abs(missing).max()) < 1e-11:
            return np.asarray(kmol)
        # Damped so that no major gas grows more than e² times, and no trace leaps past 0.01 %.
        shares = logs - log_total
        major = shares > _LOG_TRACE
        damping = 2 / max(2, 5 * abs(total_step), steps[major].max())
        if (rising := ~major & (steps > total_step)).any():
            damping = min(damping, ((_LOG_SMALL - shares[rising]) / (steps[rising] - total_step)).min())
        logs = logs + damping * np.where(major, np.maximum(steps, -5 / damping), steps)
        log_total += damping * total_step
    raise InputError("no equilibrium was found for this mixture. Check the fuel's analysis and the air.")


def equilibrate(elements: Mapping[str, float], temp_c: float, pressure_pa: float) -> dict[str, float]:
    """kmol of each species, from kmol of each element."""
    scale = sum(elements.values())
    present = {name: kmol / scale for name, kmol in elements.items() if kmol > 1e-12 * scale}
    names = [name for name, atoms in ATOMS.items() if atoms.keys() <= present.keys()]
    gibbs = np.array([_gibbs(name, temp_c) for name in names]) + math.log(pressure_pa / 1e5)

    def solve(balanced: list[str], energies: _Vector) -> _Vector:
        atoms = np.array([[ATOMS[name].get(element, 0) for name in names] for element in balanced], float)
        return _minimise(atoms, energies, np.array([present[element] for element in balanced]))

    solid = 0.0
    if "C" in present:
        # Beside graphite, carbon's potential is graphite's. If the gas would then hold more carbon than
        # there is, there is no graphite.
        carbon = np.array([ATOMS[name].get("C", 0) for name in names], float)
        kmol = solve([name for name in present if name != "C"], gibbs - carbon * _gibbs(GRAPHITE, temp_c))
        solid = max(present["C"] - float(carbon @ kmol), 0.0)
    if not solid:
        kmol = solve(list(present), gibbs)
    found = dict(zip(names, (scale * kmol).tolist(), strict=True))
    return dict.fromkeys(ATOMS, 0.0) | found | {GRAPHITE: scale * solid}
