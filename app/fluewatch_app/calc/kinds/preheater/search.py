"""`--optimize`: the bundle of straight tubes that pays back soonest within the limits."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fluewatch.errors import InputError
from fluewatch.thermo import preheater
from fluewatch.thermo.convection import TubeBank
from fluewatch.thermo.validity import RangeWarning
from fluewatch_app.calc.kinds.preheater.case import Case, Economics
from fluewatch_app.calc.kinds.preheater.design import LABELS, Design, Load
from fluewatch_app.calc.kinds.preheater.steps import add_design, remedies
from fluewatch_app.calc.sheet import Sheet

_COUNTS = (2, 3, 5, 8, 12, 18, 27, 40, 60)
_PITCHES = ((1.25, 1.25), (1.5, 1.5), (2.0, 1.5), (3.0, 2.0))
_THIN_MARGIN_K = 10
_OUTLETS, _LEAST_RISE_K, _CLIMBS = 3, 20, 8
# Every start passes through cold gas, which no design could survive if each minute counted.
_SPARED_SHARE = 0.01


class _Choice(NamedTuple):
    diameter: float
    layout: str
    pitches: tuple[float, float]
    across: int
    rows: int
    outlet_c: float


class _Judge:
    """Holds designs to their limits at the design load, and at the logged loads that have proved hard."""

    def __init__(self, loads: Sequence[Load]) -> None:
        self._loads = loads
        self._hard: list[Load] = []
        self._rated: dict[int, list[Design]] = {}  # by the identity of designs that the search keeps

    def worst(self, design: Design) -> dict[str, Design]:
        """For each limit that it fails, the design at the load where it fails most."""
        rated = self._rated.setdefault(id(design), [design])
        rated += [design.at(load) for load in self._hard[len(rated) - 1 :]]
        failures = frozenset[str]().union(*(one.failures for one in rated))
        return {key: max(rated, key=lambda one: one.limits[key].beyond) for key in sorted(failures)}

    def learn(self, design: Design) -> bool:
        """Try it at every load, and say whether that added to the hard ones."""
        rated = [(design.at(load).limits, load) for load in self._loads]
        known = len(self._hard)
        for key in design.limits:
            spare = _SPARED_SHARE * sum(load.hours for load in self._loads)
            for limits, load in sorted(rated, key=lambda pair: -pair[0][key].beyond):
                if (spare := spare - load.hours) < 0:
                    if not limits[key].met and load not in self._hard:
                        self._hard.append(load)
                    break
        return len(self._hard) > known


class _Search:
    """A coarse grid, and then a climb from its best points, one tube or one kelvin at a time."""

    def __init__(
        self, case: Case, service: preheater.Service, least_metal_c: float, money: Economics, judge: _Judge
    ) -> None:
        self._judge = judge
        self._case, self._service, self._least_metal_c, self._money = case, service, least_metal_c, money
        self._template = case.tubes.bundle
        self._wall = case.tubes.outer_diameter - case.tubes.inner_diameter
        wanted = (case.search.min_air_temp, case.air.outlet, service.air_in_c + _LEAST_RISE_K)
        self._coolest = next(temp for temp in wanted if temp is not None)
        preheater.exchange(service, self._coolest)  # refuses an outlet that crosses
        hottest = case.limits.max_air_temp
        self._hottest = (
            self._coolest if hottest is None else max(min(hottest, service.gas_in_c - 10), self._coolest)
        )
        self.tried: dict[_Choice, Design | None] = {}
        options = case.search.outer_diameters, case.search.layouts, _PITCHES, _COUNTS, _COUNTS
        rise = (self._hottest - self._coolest) / (_OUTLETS - 1)
        for outlet in dict.fromkeys(self._coolest + n * rise for n in range(_OUTLETS)):
            for choice in itertools.product(*options):
                self._design(_Choice(*choice, outlet))

    def _design(self, choice: _Choice) -> Design | None:
        if choice not in self.tried:
            self.tried[choice] = self._size(choice)
        return self.tried[choice]

    def _size(self, choice: _Choice) -> Design | None:
        diameter, layout, (across, along), tubes = *choice[:3], choice.across * choice.rows
        if tubes > self._case.search.max_tubes or not self._coolest <= choice.outlet_c <= self._hottest:
            return None
        try:
            with warnings.catch_warnings():
                # A design outside a correlation's range could win by that correlation's error alone.
                warnings.simplefilter("error", RangeWarning)
                bank = TubeBank(
                    diameter, across * diameter, along * diameter, choice.rows, layout == "staggered"
                )
                bundle = replace(
                    self._template, tubes=tubes, inner_diameter=diameter - self._wall, bank=bank,
                    face_area=None, arrangement="cross",
                )  # fmt: skip
                found = preheater.size(self._service, bundle, choice.outlet_c)
        except (InputError, RangeWarning):
            return None
        if found.length > self._case.search.max_length:
            return None
        return Design(self._case, self._service, bundle, found, self._least_metal_c)

    @staticmethod
    def _neighbours(choice: _Choice) -> Iterator[_Choice]:
        for across, rows, kelvin in itertools.product((-1, 0, 1), repeat=3):
            yield choice._replace(
                across=choice.across + across, rows=choice.rows + rows, outlet_c=choice.outlet_c + kelvin
            )

    def _climb(self, score: Callable[[Design], tuple[float, ...]]) -> Design:
        """The design with the least score."""

        def of(choice: _Choice) -> tuple[float, ...]:
            design = self._design(choice)
            return (0, *score(design)) if design else (1,)

        ends = []
        for choice in sorted(self.tried, key=of)[:_CLIMBS]:
            while of(better := min(self._neighbours(choice), key=of)) < of(choice):
                choice = better
            ends.append(choice)
        if best := self._design(min(ends, key=of)):
            return best
        raise InputError(
            "no bundle is within the correlations' ranges. Widen [search], or ask for cooler air."
        )

    def best(self, waived: frozenset[str] = frozenset()) -> Design:
        """The soonest payback within the limits but those waived; failing that, the nearest to them."""

        def score(design: Design) -> tuple[float, ...]:
            worst = self._judge.worst(design)
            miss = sum(there.limits[key].beyond for key, there in worst.items() if key not in waived)
            return miss, design.payback(self._money), -design.monthly_saving(self._money)

        best = self._climb(score)
        while self._judge.learn(best):
            best = self._climb(score)
        return best


def optimize(
    sheet: Sheet, case: Case, service: preheater.Service, least_metal_c: float, loads: Sequence[Load]
) -> Design:
    """The best design, or where none meets the limits, the best once those that bind are lifted."""
    sheet.step("search", "Search")
    money = case.economics
    if money is None or not money.cost_per_m2 or not case.period.price:
        raise InputError("--optimize needs [economics] with cost_per_m2, and the fuel's price. Add them.")
    if loads:
        sheet.note(
            f"Each limit must hold at the design load, and for {100 - 100 * _SPARED_SHARE:g} % of the firing."
        )
    judge = _Judge(loads)
    search = _Search(case, service, least_metal_c, money, judge)
    best, binding = search.best(), []
    if judge.worst(best):
        for count in range(1, len(best.limits) + 1):
            lifted = (search.best(frozenset(keys)) for keys in itertools.combinations(best.limits, count))
            if binding := [design for design in lifted if len(judge.worst(design)) <= count]:
                break
    designs = [design for design in search.tried.values() if design]
    sheet.add("designs", "Designs within the correlations' ranges", len(designs))
    sheet.add("feasible", "Of those, within every limit", sum(not judge.worst(design) for design in designs))
    if binding:
        best = _explain(sheet, money, judge, binding, designs)
    name = "Best if lifted" if judge.worst(best) else "Best"
    sheet.step("best", f"{name}: tubes and heat transfer")
    bank, tubes = best.bundle.bank, best.bundle.tubes
    sheet.result("best_tubes", f"{name}: tubes", tubes, "", f"straight, {tubes // bank.rows} to a row")
    sheet.add("rows", "Rows", bank.rows)
    sheet.add("layout", "Layout", "staggered" if bank.staggered else "in-line")
    sheet.result("best_outer_diameter", f"{name}: outer diameter", 1000 * bank.outer_diameter, "mm")
    sheet.add(
        "inner_diameter", "Inner diameter", 1000 * best.bundle.inner_diameter, "mm", "with the case's wall"
    )
    sheet.add("transverse_pitch", "Transverse pitch", 1000 * bank.transverse_pitch, "mm")
    sheet.add("longitudinal_pitch", "Longitudinal pitch", 1000 * bank.longitudinal_pitch, "mm")
    if not case.blower.reserve:
        sheet.warn(
            "All of the blower's pressure was free to spend. Give the burner's share as blower.reserve."
        )
    if not loads and 0 <= best.performance.cold_metal_c - least_metal_c < _THIN_MARGIN_K:
        sheet.warn(
            "The metal only just passes, and is colder at part load. "
            "Add --from-log, or set limits.metal_margin."
        )
    add_design(sheet, best, name)
    return best


def _explain(
    sheet: Sheet, money: Economics, judge: _Judge, binding: list[Design], designs: list[Design]
) -> Design:
    ways = {tuple(judge.worst(design)): design for design in sorted(binding, key=lambda d: -d.payback(money))}
    named = [" and ".join(LABELS[key].lower() for key in keys) for keys in ways]
    sheet.conclusions.append(f"No design meets every limit. What binds: {'; or '.join(named)}.")
    sheet.note(sheet.conclusions[-1])
    sheet.table(
        "binding",
        {"lifted": "Limit lifted", "tubes": "Tubes", "payback_months": "Best payback, months"},
        (
            (name, design.bundle.tubes, design.payback(money))
            for name, design in zip(named, ways.values(), strict=True)
        ),
    )
    wet = (worst["metal"] for worst in map(judge.worst, designs) if list(worst) == ["metal"])
    if warmest := [design.performance.cold_metal_c for design in wet]:
        sheet.add("warmest_metal", "Warmest metal within the other limits", max(warmest), "°C")
    for design in ways.values():
        for key, there in judge.worst(design).items():
            where = "" if there is design else f"At {3600 * there.service.fuel_flow:,.0f} kg/h of fuel: "
            for remedy in remedies(there, key):
                sheet.note(where + remedy)
    return min(ways.values(), key=lambda design: design.payback(money))
