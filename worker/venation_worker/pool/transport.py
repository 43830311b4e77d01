"""A Redis transport that takes every message for a plain ticket, whatever it says.

A Celery message can name any task, set time limits that kill a running process, or crash the
worker by being malformed. Here the content is dropped unread, so that access to the broker gives
the power to wake a worker and no other.
"""

import logging
from queue import Empty
from typing import Any

from kombu import transport
from kombu.transport import redis

from venation_service.servers.broker import ticket

log = logging.getLogger("venation.worker")


class Channel(redis.Channel):  # type: ignore[misc]
    def _brpop_read(self, **options: Any) -> Any:
        try:
            return super()._brpop_read(**options)
        except (Empty, *self.connection_errors, *self.connection.channel_errors):
            raise
        except Exception as error:  # Kombu's JSON decoder builds objects, which can raise anything.
            log.warning("dropped a malformed ticket (%s)", type(error).__name__)
            raise Empty from None


class Transport(redis.Transport):  # type: ignore[misc]
    Channel = Channel

    def _deliver(self, message: object, queue: str) -> None:
        super()._deliver(ticket(queue), queue)


def install() -> None:
    for scheme in ("redis", "rediss"):
        transport.TRANSPORT_ALIASES[scheme] = f"{__name__}:Transport"
