"""`user`: adding, listing, resetting and removing a lab's members."""

from urllib.parse import urlsplit

import click

from venation_service.cli import flags
from venation_service.cli.output import print_json, print_table, say

_host_flag = click.option(
    "--host",
    metavar="HOST[:PORT]",
    envvar="VENATION_MEMBER_HOST",
    help="Where the member reaches the server. [default: as in your own URL]",
)


@click.group()
def user() -> None:
    """Manage a lab's members."""


@user.command()
@click.argument("name")
@_host_flag
@flags.json_flag
def add(name: str, host: str | None, as_json: bool) -> None:
    """Give a member a PostgreSQL login, and print their database URL."""
    _print_login(name, flags.client().add_user(name, host=host), as_json)


@user.command()
@click.argument("name")
@_host_flag
@flags.json_flag
def reset(name: str, host: str | None, as_json: bool) -> None:
    """Give a member a new password, and print their database URL."""
    _print_login(name, flags.client().reset_user(name, host=host), as_json)


def _print_login(name: str, url: str, as_json: bool) -> None:
    if urlsplit(url).password:
        say(f"Give {name} this as VENATION_DATABASE_URL. The password is shown only now.")
    else:
        say(f"Enrolled {name} again. This is their URL, less the password that they already have.")
    if as_json:
        print_json({"name": name, "database_url": url})
    else:
        click.echo(url)


@user.command()
@click.argument("name")
@flags.json_flag
def remove(name: str, as_json: bool) -> None:
    """End a member's access. Their jobs stay."""
    flags.client().remove_user(name)
    say(f"Removed {name}. Their jobs stay; see 'venation results list --owner {name}'")
    if as_json:
        print_json({"removed": name})


@user.command("list")
@flags.json_flag
def list_users(as_json: bool) -> None:
    """Show the members and other owners, with their jobs and stored bytes."""
    users = flags.client().users()
    if as_json:
        print_json(users)
    elif users:
        print_table(users)
    else:
        say("There are no members and no jobs; see 'venation user add'")
