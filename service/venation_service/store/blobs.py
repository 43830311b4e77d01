"""Archives in the store, cut into chunks: PostgreSQL cannot handle one value of any size."""

from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from typing import Any

from sqlalchemy import Connection, Table, insert, select

from venation_service.errors import ServiceError
from venation_service.store.database import insert_if_absent
from venation_service.store.tables import input_chunks, inputs

CHUNK_BYTES = 8 * 2**20

_insert = cache(insert)


def _chunks(data: bytes) -> Iterator[bytes]:
    return (data[start : start + CHUNK_BYTES] for start in range(0, len(data), CHUNK_BYTES))


def put(connection: Connection, table: Table, data: bytes, **key: Any) -> None:
    for position, chunk in enumerate(_chunks(data)):
        connection.execute(_insert(table), {"position": position, "data": chunk, **key})


def get(connection: Connection, table: Table, **key: Any) -> bytes:
    """The archive under ``key``; empty if there is none."""
    query = select(table.c.data).filter_by(**key).order_by(table.c.position)
    return b"".join(connection.scalars(query))


def put_input(connection: Connection, data: bytes) -> str:
    """Store an input unless it is there already, and return its digest.

    PostgreSQL checks each digest itself, so no member can store other content under one.
    """
    digests = [sha256(chunk).hexdigest() for chunk in _chunks(data)]
    manifest = " ".join(digests)
    digest = sha256(manifest.encode()).hexdigest()
    connection.execute(
        insert_if_absent(connection, inputs), {"digest": digest, "manifest": manifest}
    )
    stored = set(connection.scalars(select(input_chunks.c.digest).filter_by(input_digest=digest)))
    for name, chunk in zip(digests, _chunks(data), strict=True):
        if name not in stored:
            row = {"input_digest": digest, "digest": name, "data": chunk}
            connection.execute(insert_if_absent(connection, input_chunks), row)
    return digest


def get_input(connection: Connection, digest: str) -> bytes:
    manifest = connection.scalar(select(inputs.c.manifest).filter_by(digest=digest)) or "missing"
    chunks = []
    for name in manifest.split():
        query = select(input_chunks.c.data).filter_by(input_digest=digest, digest=name)
        chunks.append(connection.scalar(query) or b"")
        if sha256(chunks[-1]).hexdigest() != name:
            raise ServiceError(f"the stored input {digest[:12]} is damaged or missing")
    return b"".join(chunks)
