"""Name a corpus's edits file in `params.yaml`."""

import io
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from trochee_stages.runner.store import write_bytes
from trochee_stages.settings.load import parse_yaml, read_params


def register_edits(path: Path, corpus: str, file: str) -> None:
    """Set the corpus's own `edits.file`, keeping the comments and the order of everything else."""
    params = read_params(path)
    if params.resolve(params.corpora[corpus].overrides).edits.file == file:
        return
    yaml = YAML()
    yaml.preserve_quotes = True
    yaml.width = 4096
    content = parse_yaml(path, yaml)
    entry = _child(_child(content, "corpora", yaml), corpus, yaml)
    _child(entry, "edits", yaml)["file"] = file
    text = io.StringIO()
    yaml.dump(content, text)
    write_bytes(path.resolve(), text.getvalue().encode())


def _child(parent: Any, name: str, yaml: YAML) -> Any:
    key = next((key for key in parent if str(key).lower() == name.lower()), None)
    if key is None:
        # First, since the comment that follows the last key belongs to what comes next.
        parent.insert(0, key := name, None)
    if parent[key] is None:
        parent[key] = yaml.map()
    return parent[key]
