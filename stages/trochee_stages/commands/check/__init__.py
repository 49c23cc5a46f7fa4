"""`trochee check`."""

from trochee_stages.commands.check.command import command

__all__ = ["command"]
