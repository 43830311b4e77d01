"""Tickets: Celery messages that wake a worker and say nothing else."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import uuid4

from venation_service.errors import ServiceError

TASK = "venation.redeem"
# Workers issue more as these are used.
MOST_TICKETS = 2000
_PREFIX = "venation."
_TIMEOUT = 2.0

TRANSPORT_OPTIONS = {
    "socket_timeout": _TIMEOUT,
    "socket_connect_timeout": _TIMEOUT,
    "max_retries": 0,
    "priority_steps": [0],
    # Leases recover lost work, so the broker need not track unacknowledged tickets.
    "ack_emulation": False,
}


def celery_queue(queue: str) -> str:
    return _PREFIX + queue


def ticket(celery_queue_name: str) -> dict[str, Any]:
    """A message in Celery's protocol 2, whose one argument is the queue's name."""
    number = str(uuid4())
    route = {"exchange": "", "routing_key": celery_queue_name}
    return {
        "body": json.dumps([[celery_queue_name.removeprefix(_PREFIX)], {}, {}]),
        "content-type": "application/json",
        "content-encoding": "utf-8",
        "headers": {"lang": "py", "task": TASK, "id": number, "ignore_result": True},
        "properties": {"delivery_tag": number, "delivery_info": route},
    }


def verified(url: str) -> str:
    """Kombu does not check a TLS server's certificate unless the URL asks it to."""
    if url.startswith("rediss://") and "ssl_cert_reqs=" not in url:
        return f"{url}{'&' if '?' in url else '?'}ssl_cert_reqs=required"
    return url


class Broker:
    """Each call makes its own connection, and fails within seconds if the broker is frozen."""

    def __init__(self, url: str) -> None:
        self._url = verified(url)

    def publish(self, queue: str, count: int) -> None:
        """Copies of one ticket do, since workers number those that they take."""
        name = celery_queue(queue)
        message = json.dumps(ticket(name)).encode()
        with self._channel() as channel:
            channel.client.lpush(name, *[message] * min(count, MOST_TICKETS))

    def trim(self, queue: str, count: int) -> None:
        """Drop all but the oldest ``count`` tickets."""
        with self._channel() as channel:
            channel.client.ltrim(celery_queue(queue), -count, -1)

    def tickets(self, queue: str) -> int:
        with self._channel() as channel:
            return int(channel.client.llen(celery_queue(queue)))

    @contextmanager
    def _channel(self) -> Iterator[Any]:
        from kombu import Connection
        from kombu.exceptions import KombuError
        from redis import RedisError

        connection = None
        try:
            connection = Connection(self._url, transport_options=TRANSPORT_OPTIONS)
            yield connection.channel()
            connection.release()
        except (KombuError, RedisError, OSError, ValueError, TypeError) as error:
            if connection:
                connection.collect()
            raise ServiceError(f"the broker does not answer: {error}") from None
