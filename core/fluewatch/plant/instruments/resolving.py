"""Turns a device's table and its profile into an `Instrument`, and finds every mistake on the way."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations
from typing import Any, TypeVar

from fluewatch.documents import Place, Problem, Section
from fluewatch.errors import InputError, suggest
from fluewatch.plant.instruments.instrument import Instrument, Output, Slot, StatusWord, Value
from fluewatch.plant.instruments.links import Link
from fluewatch.plant.instruments.points import Conversion, Location, Point
from fluewatch.plant.instruments.profiles import Profile, Settings
from fluewatch.plant.instruments.registers import FUNCTIONS, Cell
from fluewatch.signals import Channel, find_signal, is_aux
from fluewatch.units import Unit, find_unit, parse_quantity

_Table = TypeVar("_Table", bound=Section)
_PLACES = (*FUNCTIONS, "field")


def _given(table: Section | None, kind: type[Section]) -> dict[str, Any]:
    """The keys that were written in a table, of those that `kind` has."""
    keys = table.model_fields_set & kind.model_fields.keys() if table else ()
    return {key: getattr(table, key) for key in keys}


def _overlaid(kind: type[_Table], under: Section | None, over: Section) -> _Table:
    lower, upper = _given(under, kind), _given(over, kind)
    if upper.keys() & _PLACES:
        lower = {key: value for key, value in lower.items() if key not in _PLACES}
    return kind.model_construct(**lower | upper)


def merge_settings(profile: Profile | None, device: Settings) -> Settings:
    """The device's settings, with the profile's wherever it gives none."""
    merged = _given(profile, Settings) | _given(device, Settings)
    if profile:
        merged["queries"] = profile.queries | device.queries
        merged["status"] = profile.status | {
            name: _overlaid(type(rules), profile.status.get(name), rules)
            for name, rules in device.status.items()
        }
    return Settings.model_construct(**merged)


class Resolver:
    """Resolves one device. It carries on past a mistake, so that `problems` ends up with them all."""

    def __init__(self, settings: Settings, profile: Profile | None, points: Mapping[str, Point]) -> None:
        self.problems: list[Problem] = []
        self._settings, self._profile = settings, profile
        self._channels = profile.channels if profile else {}
        self._points = dict(points) or {
            channel.signal: Point(channel=name) for name, channel in self._channels.items() if channel.signal
        }
        self._fields = [name for query in settings.queries.values() for name in query.template(1).names]
        self._words: list[StatusWord] = []

    def resolve(self, link: Link | None, boiler: str, *, has_driver: bool) -> Instrument:
        for name, rules in self._settings.status.items():
            place = ("status", name)
            if slot := self._slot(place, rules, whole=True):
                self._words.append(StatusWord(name, slot, rules))
            for target in rules.applies_to or ():
                if target not in (known := [*self._points, *self._channels]):
                    self._note(
                        (*place, "applies_to"), f"no point is named {target!r}. {suggest(target, known)}"
                    )
            if not any(
                (rules.good, rules.good_bits, rules.fault_bits, rules.calibrating, rules.calibrating_bits)
            ):
                self._note(place, "judges nothing. Give good, fault_bits, calibrating or the like.")
        if not self._points:
            # Said of the whole device, so that it is dropped where a broken profile is the cause.
            self._note((), f"has nothing to read. Add a table of points, such as {self._example()}.")
        outputs = tuple(filter(None, (self._output(key, boiler) for key in self._points)))
        self._check_overlaps(outputs)
        # A channel that nothing uses is not this plant file's mistake.
        quiet = Resolver(self._settings, None, {})
        declared = [quiet._slot((), channel) for channel in self._channels.values()]
        declared += [word.slot for word in self._words]
        cells = frozenset(cell for cell in declared if isinstance(cell, Cell))
        instrument = Instrument(link, self._settings, self._profile, outputs, cells)
        if link or has_driver:
            self._check_protocol(instrument)
        return instrument

    def _example(self) -> str:
        if self._profile and self._profile.example:
            return self._profile.example.strip().splitlines()[0]
        return 'stack_temp = { input = 0, type = "int16", scale = 0.1, unit = "degC" }'

    def _note(self, place: Place, message: str) -> None:
        if (place, message) not in self.problems:
            self.problems.append((place, message))

    @contextmanager
    def _at(self, *place: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._note(place, str(error))

    def _steps(self, key: str) -> Conversion | None:
        point = self._points[key]
        if point.channel is not None and point.channel not in self._channels:
            if self._profile:
                advice = suggest(point.channel, self._channels)
                self._note(("points", key, "channel"), f"the profile has no {point.channel!r}. {advice}")
            else:
                self._note(("profile",), f"is missing, but {key} names a channel. Add the profile.")
            return None
        return _overlaid(Conversion, self._channels.get(point.channel or ""), point)

    def _output(self, key: str, boiler: str) -> Output | None:
        point, place = self._points[key], ("points", key)
        name = point.signal or key
        steps = self._steps(key)
        value = steps and self._value(place, key, {key, point.channel or key}, steps)
        channel = Channel(name, "")
        with self._at(*place, *(["signal"] if point.signal else [])):
            forms = find_signal(name).forms
            if steps and (unit := self._unit(place, name, forms, steps)):
                channel = Channel(name, unit.base)
                value = value and replace(value, unit=unit)
        return Output(point.boiler or boiler, channel, value) if value else None

    def _unit(self, place: Place, signal: str, forms: tuple[str, ...], steps: Conversion) -> Unit | None:
        text = (steps.unit or "").strip()
        with self._at(*place, "unit"):
            if steps.thermocouple:
                if text not in ("", "mV") and find_unit(text, ["degC"]).symbol != "degC":
                    raise InputError("a thermocouple's millivolts are turned into degC. Leave the unit out.")
                text = "degC"
            if is_aux(signal):
                if len(text) > 24 or not text.isprintable():
                    raise InputError("is not a unit. Give up to 24 plain characters.")
                return Unit(text, text, 1)
            unit = find_unit(text, forms)
            if steps.basis == "dry":
                return unit
            if "% wet" in forms:
                return unit._replace(base="% wet")
            self._note((*place, "basis"), "only o2 and co2 can be wet. Leave it out.")
        return None

    def _value(self, place: Place, name: str, names: set[str], steps: Conversion) -> Value | None:
        slot = self._slot(place, steps)
        self._check_steps(place, steps, slot)
        others = {key: self._other(place, key, steps) for key in ("plus", "times", "cold_junction")}
        return self._plain(name, names, slot, steps, others) if slot else None

    def _plain(
        self, name: str, names: set[str], slot: Slot, steps: Conversion, more: dict[str, Any]
    ) -> Value:
        words = [w for w in self._words if w.rules.applies_to is None or names & set(w.rules.applies_to)]
        return Value(name, slot, steps, Unit("", "", 1), tuple(words), **more)

    def _other(self, place: Place, key: str, steps: Conversion) -> Value | float | None:
        """What `plus`, `times` or `cold_junction` names."""
        name: str | None = getattr(steps, key)
        if name is None:
            return None
        with self._at(*place, key):
            names = {name}
            other: Conversion | None
            if name in self._points:
                other = self._steps(name)
                names.add(self._points[name].channel or name)
            elif name in self._channels:
                other = self._channels[name]
            elif key == "cold_junction" and name.lstrip("+-")[:1].isdigit():
                return parse_quantity(name, ["degC"]).value
            else:
                advice = suggest(name, [*self._points, *self._channels])
                raise InputError(f"this device has no point or channel named {name!r}. {advice}")
            if other and (other.plus or other.times or other.cold_junction):
                raise InputError(f"{name} itself rests on another value. Name one that is read directly.")
            slot = other and self._slot(("points", name), other)
            if other and slot:
                value = self._plain(name, names, slot, other, {})
                if key == "cold_junction":
                    return replace(value, unit=find_unit(other.unit or "", ["degC"]))
                return value
        return None

    def _check_steps(self, place: Place, steps: Conversion, slot: Slot | None) -> None:
        if steps.scale == 0:
            self._note((*place, "scale"), "cannot be 0. Give what one count is worth, such as 0.1.")
        if steps.span and (steps.thermocouple or steps.span[0] == steps.span[1]):
            self._note((*place, "span"), "needs two different values, and no thermocouple beside it.")
        if steps.range and steps.range[0] >= steps.range[1]:
            self._note((*place, "range"), "must rise. Write [lowest, highest].")
        if steps.thermocouple and not steps.cold_junction:
            advice = 'is missing. Name the point that measures the terminals, or give such as "25 degC".'
            self._note((*place, "cold_junction"), advice)
        if steps.cold_junction and not steps.thermocouple:
            self._note((*place, "thermocouple"), 'is missing beside cold_junction. Add such as "K".')
        if isinstance(slot, Cell) and "int" in slot.type:
            top = 1 << 16 * slot.size
            for raw in steps.invalid:
                if raw != int(raw) or not -top // 2 <= raw < top:
                    advice = f"{slot.type} cannot hold {raw}. Give the raw number, before any scale."
                    self._note((*place, "invalid"), advice)

    def _slot(self, place: Place, where: Location, *, whole: bool = False) -> Slot | None:
        """Where a number lies. `whole` is for status words, which are one unsigned register by default."""
        given = [
            key for key in _PLACES if getattr(where, key) is not None and getattr(where, key) is not False
        ]
        if len(given) != 1:
            found = f"has {' and '.join(given)}" if given else "has no address"
            self._note(place, f"{found}. Give one of: input, holding, coil, discrete, field, channel.")
            return None
        if where.mask and where.bit is not None:
            self._note((*place, "mask"), "cannot go with bit. Keep one.")
        table = given[0]
        if table in ("input", "holding"):
            return self._cell(place, where, table, whole=whole or bool(where.bits))
        if where.type or where.order:
            self._note((*place, "type" if where.type else "order"), "is only for registers. Leave it out.")
        if where.field is not None:
            return where.field
        return Cell(table, 0 if where.status_byte else getattr(where, table))

    def _cell(self, place: Place, where: Location, table: str, *, whole: bool) -> Cell | None:
        if not (where.type or whole):
            self._note((*place, "type"), 'is missing. Add such as "int16" or "float32"; probe shows each.')
            return None
        cell = Cell(table, getattr(where, table), where.type or "uint16", where.order or "ABCD")
        if cell.size > 1 and not where.order:
            if not self._settings.order:
                advice = 'Add "ABCD" (high word first) or "CDAB" (low word first); probe shows all four.'
                self._note((*place, "order"), f"must be stated for {cell.type}. {advice}")
            cell = cell._replace(order=self._settings.order or "ABCD")
        if whole and "float" in cell.type:
            self._note((*place, "type"), "has no bits to test. Use a whole number, such as uint16.")
        if where.bits >> 16 * cell.size:
            self._note(place, f"names a bit that a {cell.type} does not have. The lowest is bit 0.")
        if cell.end > 65536:
            self._note((*place, table), "runs past the last address, 65535. Check it in the manual.")
        if cell.size > self._settings.max_registers:
            self._note(("max_registers",), f"is too few for a {cell.type}. Give at least {cell.size}.")
        return cell

    def _check_overlaps(self, outputs: tuple[Output, ...]) -> None:
        for first, second in combinations(outputs, 2):
            a, b = first.value.slot, second.value.slot
            if a == b:
                # One sensor may serve two boilers, and one word may hold several things.
                parts = [(o.boiler, o.value.steps.bits, o.value.steps.codes) for o in (first, second)]
                clash = parts[0] == parts[1]
            elif isinstance(a, Cell) and isinstance(b, Cell):
                clash = a.table == b.table and a.address < b.end and b.address < a.end
            else:
                clash = False
            if clash:
                name = second.value.name
                key = b.table if isinstance(b, Cell) else "field"
                advice = (
                    f"The next free address is {a.end}." if isinstance(a, Cell) else "Name another field."
                )
                if self._points[name].channel:
                    key, advice = "channel", "Give each its own channel."
                self._note(("points", name, key), f"overlaps {first.value.name}, which is at {a}. {advice}")

    def _check_protocol(self, instrument: Instrument) -> None:
        link = instrument.link
        modbus = link is not None and link.is_modbus
        slots = instrument.slots()
        if wrong := [names[0] for slot, names in slots.items() if isinstance(slot, Cell) != modbus]:
            if link is None:
                self._note(("driver",), f'gives fields, but {wrong[0]} has an address. Use field = "NAME".')
            elif modbus:
                self._note(("link",), f"is Modbus, but {wrong[0]} is in a line of text. Use serial://.")
            else:
                self._note(("link",), f"carries text, but {wrong[0]} is a register. Use modbus-rtu://.")
        elif link and not modbus:
            for slot, (name, *_) in slots.items():
                place = ("status", name[7:]) if name.startswith("status ") else ("points", name)
                if slot not in self._fields:
                    self._note(
                        (*place, "field"), f"no query gives {slot!r}. {suggest(str(slot), self._fields)}"
                    )
                elif self._fields.count(str(slot)) > 1:
                    self._note(("queries",), f"two replies have a field {slot!r}. Rename one.")
        elif link and link.scheme != "modbus-tcp" and self._settings.unit_id == 0:
            self._note(("unit_id",), "0 is the broadcast address, which no device answers. Give 1 to 247.")
