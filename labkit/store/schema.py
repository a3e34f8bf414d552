"""Bringing a database to this version's schema."""

import re
from pathlib import Path

from sqlalchemy import Connection, inspect, text
from sqlmodel import SQLModel

import labkit.store.working  # noqa: F401 - for `table_names`
from labkit.errors import StoreError
from labkit.store.engines import DamageError

REVISIONS = ("0001", "0002")
"""Every migration, oldest first. Knowing them here spares each command the import of Alembic."""


def table_names() -> set[str]:
    """Every table of this version."""
    return set(SQLModel.metadata.tables)


def revision_of(connection: Connection) -> str | None:
    """The schema's revision; None in an empty database."""
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision = str(connection.execute(text("SELECT version_num FROM alembic_version")).scalar())
    if not re.fullmatch(r"\d{4}", revision):
        raise DamageError(f"The lab's database is damaged: its schema's revision reads {revision!r}.")
    if revision not in REVISIONS:
        raise StoreError(f'The lab has schema "{revision}", from a later labkit than this one. Upgrade labkit.')
    return revision


def upgrade(connection: Connection, revision: str = "head") -> None:
    """Run the migrations that the database lacks, within the connection's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    command.upgrade(config, revision)
