"""`trochee synth`."""

from trochee_stages.commands.synth.command import command

__all__ = ["command"]
