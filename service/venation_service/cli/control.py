"""`cancel`, `retry` and `delete`."""

from typing import Any

import click

from venation_service.cli import flags
from venation_service.cli.output import counted, print_json

_chosen_jobs = flags.together(
    click.argument("targets", metavar="SWEEP|JOB...", nargs=-1, required=True),
    flags.filter_flags,
    flags.json_flag,
)


@click.command()
@_chosen_jobs
def cancel(targets: tuple[str, ...], as_json: bool, **filters: Any) -> None:
    """Stop queued and running jobs."""
    _report("cancelled", flags.selected(targets, filters).cancel(), as_json)


@click.command()
@_chosen_jobs
def retry(targets: tuple[str, ...], as_json: bool, **filters: Any) -> None:
    """Queue failed and cancelled jobs again."""
    _report("retried", flags.selected(targets, filters).retry(), as_json)


@click.command()
@_chosen_jobs
def delete(targets: tuple[str, ...], as_json: bool, **filters: Any) -> None:
    """Remove jobs and their results for good."""
    _report("deleted", flags.selected(targets, filters).delete(), as_json)


def _report(action: str, count: int, as_json: bool) -> None:
    if as_json:
        print_json({action: count})
    else:
        click.echo(f"{action.capitalize()} {counted(count, 'job')}")


COMMANDS = [cancel, retry, delete]
