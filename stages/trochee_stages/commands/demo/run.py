"""Write the synthetic demo corpus."""

from pathlib import Path

from trochee.errors import InputError
from trochee.simulation.corpus import PATTERN, Condition, generate_utterances, write_corpus
from trochee.simulation.inventory import ACCENTS
from trochee_stages.runner import publish
from trochee_stages.runner.job import Job
from trochee_stages.runner.pipeline import claim
from trochee_stages.settings.schema import Settings

MARKER = "SYNTHETIC.md"


def write_demo(folder: Path, settings: Settings) -> str:
    """Generate the corpus into `folder`, and return a sentence that says what is in it."""
    _refuse_other_content(folder)
    demo = settings.demo
    classes = list(ACCENTS)[: demo.classes]
    pattern = demo.pattern if set(PATTERN) <= set(classes) else 0.0
    utterances = generate_utterances(
        demo.utterances,
        classes=classes,
        speakers=demo.speakers,
        noise=demo.noise,
        pattern=pattern,
        conditions={"plain": Condition(), "shifted": Condition(shift=demo.shift_ms / 1000)},
        seed=settings.seed,
    )
    job = Job(folder.resolve() / MARKER, folder.resolve(), settings)
    with claim(job), publish.outbox(job, "demo") as outbox:
        write_corpus(outbox, utterances)
    feet = sum(len(utterance.feet) for utterance in utterances)
    text = (
        f"{folder}: {len(utterances)} synthetic recordings, with {feet} feet of the classes "
        f"{', '.join(classes)}."
    )
    if pattern != demo.pattern:
        text += " No two-foot pattern was planted, since that takes demo.classes=5 or more."
    return text


def _refuse_other_content(folder: Path) -> None:
    """Generated files among real ones would be analysed with them, and mark them all synthetic."""
    if not folder.is_dir() or (folder / MARKER).exists():
        return
    if any(not path.name.startswith(".") for path in folder.iterdir()):
        raise InputError(f"{folder}: this folder holds other files. Give a new or empty folder.")
