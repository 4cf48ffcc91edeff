"""Writes docs/profiles.md from the shipped profile files: `python docs/generate/profiles.py`."""

from collections.abc import Iterator
from pathlib import Path

from fluewatch.plant.instruments.points import Location
from fluewatch.plant.instruments.profiles import Profile, load_profile, shipped_profiles

PAGE = Path(__file__).parents[1] / "profiles.md"

_INTRODUCTION = """\
# Instrument profiles

<!-- Written by docs/generate/profiles.py from the files in core/fluewatch/profiles. -->

None of these has been tried on hardware. Read what is unverified, and compare `fluewatch check --live`
with the instrument's display. Addresses are those on the wire. [Instruments](instruments.md#profiles) tells
how to change a profile's keys, and how to write your own.

| Profile | Instrument |
|---|---|"""


def _place(where: Location, profile: Profile) -> str:
    for query in profile.queries.values():
        if where.field in query.template(1).names:
            return f"reply to `{query.send}`" if query.send else "the stream"
    tables = (table for table in ("input", "holding", "coil", "discrete") if table in where.model_fields_set)
    return next((f"{table} {getattr(where, table)}" for table in tables), "function 7")


def _defaults(profile: Profile) -> str:
    serial = profile.serial
    given = [f"{serial.baud} baud {serial.data_bits}{serial.parity}{serial.stop_bits}"] if serial else []
    given += [f"unit {profile.unit_id}"]
    given += [f"order {profile.order}"] * bool(profile.order)
    given += [f"at most {profile.max_registers} registers a request"] * (profile.max_registers < 125)
    return ", ".join(given)


def _section(name: str, profile: Profile) -> Iterator[str]:
    yield f"\n## {name}\n\n{profile.title}. Defaults: {_defaults(profile)}.\n"
    yield f'```toml\nprofile = "{name}"'
    yield from (f"points.{line}" for line in profile.example.strip().splitlines())
    yield "```\n\n| Channel | What | Where | Unit | Read by default as |\n|---|---|---|---|---|"
    for key, channel in profile.channels.items():
        place = ", ".join(filter(None, [_place(channel, profile), channel.type]))
        signal = f"`{channel.signal}`" if channel.signal else ""
        yield f"| `{key}` | {channel.description} | {place} | {channel.unit or ''} | {signal} |"
    if profile.status:
        words = ", ".join(f"`{key}` ({_place(rules, profile)})" for key, rules in profile.status.items())
        yield f"\nStatus words: {words}."
    yield ""
    yield from (f"- {note}" for note in profile.notes)
    yield f"\n**Source.** {profile.source}\n\n**Unverified**\n"
    yield from (f"- {doubt}" for doubt in profile.unverified)


def page() -> str:
    profiles = {name: load_profile(name) for name in shipped_profiles()}
    index = [f"| [`{name}`](#{name}) | {profile.title} |" for name, profile in profiles.items()]
    sections = [line for name, profile in profiles.items() for line in _section(name, profile)]
    return "\n".join([_INTRODUCTION, *index, *sections, ""])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
