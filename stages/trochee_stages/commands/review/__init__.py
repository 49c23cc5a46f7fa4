"""`trochee review`."""

from trochee_stages.commands.review.command import command

__all__ = ["command"]
