"""The one place that calls apprise. A target's address is a secret, and never leaves this module."""

import logging
import re

from fluewatch.errors import InputError
from fluewatch.plant.notify import Target
from fluewatch_analytics.notifications.wording import Message


class Sender:
    """Sends to one target."""

    def __init__(self, name: str, target: Target) -> None:
        import apprise  # It takes a second to load, which a plant with no targets is spared.

        # These log parts of addresses, tokens among them.
        for library in ("apprise", "urllib3", "requests_oauthlib", "oauthlib"):
            logger = logging.getLogger(library)
            logger.propagate = False
            logger.setLevel(logging.WARNING)
            if not logger.handlers:
                logger.addHandler(logging.NullHandler())
        place = f"notify.{name}.url"
        asset = apprise.AppriseAsset(async_mode=False, interpret_emojis=False)
        asset.app_id = asset.app_desc = "Fluewatch"
        address = target.url.reveal(place).strip()
        service = apprise.Apprise.instantiate(address, asset=asset)
        if service is None and address.lower().startswith(("http://", "https://")):
            raise InputError(
                f"{place}: apprise knows no service at this address. For a webhook of your own, "
                "write json:// in place of http://, or jsons:// in place of https://."
            )
        if service is None:
            raise InputError(
                f"{place}: apprise cannot use this address. Check it against the examples in docs/alarms.md, "
                "and write any @ : / ? # or % in a password as %40 %3A %2F %3F %23 or %25."
            )
        self.service = str(service.service_name)
        self._apprise = apprise.Apprise(service, asset=asset)

    def send(self, message: Message) -> str | None:
        """None once it has gone, or else why not, in our own words."""
        # Saying that the body is text makes apprise escape it for services that take HTML or Markdown.
        with self._apprise.notify(message.body, message.title, message.tone, body_format="text") as result:
            if result:
                return None
            said = " ".join(entry.message for entry in result.logs())
        if status := re.search(r"error=(\d{3})\b", said):
            return f"the server answered with HTTP status {status[1]}"
        if re.search("connection error", said, re.IGNORECASE):
            return "cannot connect or log in to the server"
        return "the server did not take the message"
