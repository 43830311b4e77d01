"""Members of a lab: PostgreSQL logins whose rights the database itself limits.

Grants say which columns a member may write, and the row policies of the migrations say which rows.
"""

import getpass
import os
import re
import secrets
from typing import Any

from sqlalchemy import Connection, text

from venation.errors import InputError
from venation_service.store.database import Database

_NAME = re.compile(r"(?!pg_)[a-z][a-z0-9_.-]{0,62}")

_GRANTS = [
    "SELECT ON alembic_version, inputs, input_chunks, results, result_chunks, sweeps, sweep_tags, "
    "input_notes, jobs, workers",
    "INSERT ON inputs, input_chunks, input_notes, sweep_tags",
    "INSERT (name, owner, submitted_at), UPDATE (name) ON sweeps",
    "INSERT (sweep_id, owner, input, input_digest, nodes, edges, commodities, options, queue, "
    "priority, state, reused, result_id), UPDATE (state, error, attempts, finished_at) ON jobs",
    # Foreign keys keep an input or a result for as long as any job uses it.
    "DELETE ON sweeps, jobs, results, inputs",
]


def member_name(connection: Connection) -> str | None:
    """The login's name if row security limits it; None for SQLite and for the store's owner."""
    if connection.dialect.name == "sqlite":
        return None
    return connection.scalar(text("SELECT current_user WHERE row_security_active('jobs')"))


def system_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container may run under a number that has no name.
        return f"uid-{os.getuid()}"


def add(database: Database, name: str) -> str:
    """Create a member's login, and return its database URL, which holds a new password."""
    if database.is_sqlite:
        raise InputError("members need PostgreSQL; set VENATION_DATABASE_URL to the lab's database")
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot be a member's name: start with a letter, and use up to 63 of "
            "a-z, 0-9, '_', '.' and '-'"
        )
    password = secrets.token_urlsafe(24)
    with database.writing() as connection:
        if _exists(connection, name):
            raise InputError(f"the database server already has a login {name!r}")
        group, quote = _group(connection), connection.dialect.identifier_preparer.quote_identifier
        if not _exists(connection, group):
            connection.exec_driver_sql(f"CREATE ROLE {quote(group)} NOLOGIN")
        renew_grants(connection)
        # Only a verifier is sent, so the password cannot turn up in the server's log.
        driver: Any = connection.connection.driver_connection
        verifier = driver.pgconn.encrypt_password(
            password.encode(), name.encode(), b"scram-sha-256"
        )
        connection.exec_driver_sql(
            f"CREATE ROLE {quote(name)} LOGIN PASSWORD '{verifier.decode()}' IN ROLE {quote(group)}"
        )
    return database.url_for(name, password)


def renew_grants(connection: Connection) -> None:
    """Give the members' role, if there is one, its rights on the current tables."""
    if connection.dialect.name == "sqlite" or not _exists(connection, group := _group(connection)):
        return
    quote = connection.dialect.identifier_preparer.quote_identifier
    for grant in _GRANTS:
        connection.exec_driver_sql(f"GRANT {grant} TO {quote(group)}")
    for table in ("sweeps", "jobs"):
        connection.exec_driver_sql(f"GRANT USAGE ON SEQUENCE {table}_id_seq TO {quote(group)}")


def _group(connection: Connection) -> str:
    """Roles belong to the whole server, so each store names its own."""
    return f"venation_{connection.scalar(text('SELECT current_database()'))[:40]}_members"


def _exists(connection: Connection, role: str) -> bool:
    found = connection.scalar(text("SELECT 1 FROM pg_roles WHERE rolname = :role"), {"role": role})
    return found is not None
