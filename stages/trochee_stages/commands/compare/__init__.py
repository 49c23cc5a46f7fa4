"""`trochee compare`."""

from trochee_stages.commands.compare.command import command

__all__ = ["command"]
