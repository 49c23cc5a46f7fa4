"""The data files that come with the package: phone sets and function words."""

from pathlib import Path

DATA = Path(__file__).parent / "data"


def data_lines(path: Path) -> list[str]:
    """The lines of a data file, without its `;` comments."""
    return [line for line in path.read_text("utf-8").splitlines() if line and line[0] != ";"]


def data_groups(name: str) -> dict[str, str]:
    """Read lines of the form `group: symbol symbol`, and give the group of each symbol."""
    rows = (line.split(": ", 1) for line in data_lines(DATA / f"{name}.txt"))
    return {symbol: group for group, symbols in rows for symbol in symbols.split()}
