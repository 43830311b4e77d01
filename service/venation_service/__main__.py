"""`python -m venation_service` is the `venation` command."""

from venation_service.cli import main

main(prog_name="venation")
