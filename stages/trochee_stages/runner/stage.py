"""What the runner knows of a step."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """A step may read what any earlier one hands on."""

    name: str
    title: str
    settings: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()  # a name that ends in / is a folder
    home: str = ""  # its module, if that is not `steps.<name>`

    @property
    def module(self) -> str:
        return f"trochee_stages.{self.home or f'steps.{self.name}'}"
