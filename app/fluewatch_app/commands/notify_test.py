"""`fluewatch notify-test`"""

import json
from typing import Annotated

import typer

from fluewatch.errors import InputError, suggest
from fluewatch.plant import load_plant
from fluewatch_analytics.notifications.sender import Sender
from fluewatch_analytics.notifications.wording import trial_message
from fluewatch_app.commands.options import AsJson, PlantFile


def command(
    plant_file: PlantFile,
    target: Annotated[
        list[str] | None, typer.Option("--target", help="Only this [notify.NAME]. May be repeated.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Send a test message to each notification target. The exit status is 1 if one did not go."""
    plant = load_plant(plant_file)
    if not plant.notify:
        raise InputError(f'{plant_file}: has no notification target. Add [notify.NAME] with url = "...".')
    for name in target or []:
        if name not in plant.notify:
            raise InputError(f"--target: no target is named {name!r}. {suggest(name, plant.notify)}")
    try:
        senders = {name: Sender(name, plant.notify[name]) for name in target or plant.notify}
    except InputError as error:
        raise InputError(f"{plant_file}: {error}") from None
    outcomes = []
    for name, sender in senders.items():
        failure = sender.send(trial_message(plant, name))
        outcomes.append({"target": name, "service": sender.service, "sent": not failure, "error": failure})
        if not as_json:
            print(f"{name} ({sender.service}): {f'NOT SENT: {failure}' if failure else 'sent'}.", flush=True)
    if as_json:
        print(json.dumps({"targets": outcomes}, indent=2))
    if not all(outcome["sent"] for outcome in outcomes):
        raise typer.Exit(1)
