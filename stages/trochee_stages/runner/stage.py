"""What the runner knows of a step."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """A step may read what any earlier one hands on."""

    name: str
    title: str
    settings: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()  # all that it may publish; a name that ends in / is a folder
    home: str = ""  # its module, if that is not `steps.<name>`
    ignores: tuple[str, ...] = ()  # settings in its sections that only a later step reads
    files: tuple[str, ...] = ()  # settings that may name a file or folder which it reads
    edit_kinds: tuple[
        str, ...
    ] = ()  # the kinds of row that it reads in the edits file, if only some

    @property
    def module(self) -> str:
        return f"trochee_stages.{self.home or f'steps.{self.name}'}"
