"""`trochee demo`."""

from trochee_stages.commands.demo.command import command

__all__ = ["command"]
