"""A user of a DVC project who remembers all that they made, to check that none of it is lost."""

import os
import random
import re
from contextlib import chdir, redirect_stdout
from pathlib import Path

from support import shell
from trochee.formats.edits import read_edits
from trochee.formats.results import read_results
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.commands import pitch
from trochee_stages.project.create import add_corpus, init_project
from trochee_stages.project.restoring import project_jobs, restore_work
from trochee_stages.runner import journal, saved

RECORDINGS, SPARE_RECORDINGS = 16, 24
EDITS = (
    *("label", "label_by_hand", "correct_pitch", "add_recording", "correct_annotation"),
    *("edit_textgrid", "copy_textgrid", "save_figure", "fill_in_queue"),
)
COMMANDS = (
    *("repro", "commit", "experiment", "temporary_experiment", "queue"),
    *("apply", "apply", "checkout", "visit_old_commit"),
)


def call(folder, *words):
    done = shell(*words, cwd=folder)
    assert done.returncode == 0, f"{words}\n{done.stdout}{done.stderr}"
    return done.stdout + done.stderr


def commit(folder, tag):
    for setting in (("user.name", "Test"), ("user.email", "test@example.org")):
        call(folder, "git", "config", *setting)
    call(folder, "git", "add", "--all")
    call(folder, "git", "commit", "--allow-empty", "--message", tag)
    call(folder, "git", "tag", tag)


def register(project, corpus):
    """In place of the demo, with one worker, since starting more costs more than they save."""
    params = project / "params.yaml"
    text = re.sub(r"\n  demo:\n    path: .*", "", params.read_text())
    params.write_text(text.replace("  jobs: 0", "  jobs: 1"))
    add_corpus("mine", corpus, params)


def random_actions(seed, commands):
    """The names of some of `User`'s methods: one to three edits before each command."""
    chance = random.Random(seed)
    return [
        name
        for _ in range(commands)
        for name in (*chance.choices(EDITS, k=chance.randint(1, 3)), chance.choice(COMMANDS))
    ]


class User:
    """Starts with a corpus that DVC tracks, one run, and one commit."""

    def __init__(self, folder, seed=0):
        self.random, self.project, self.spare = (
            random.Random(seed),
            folder / "study",
            folder / "new",
        )
        self.corpus, self.out = self.project / "corpora/mine", self.project / "outputs/mine"
        self.edits = self.project / "edits/mine.csv"
        self.labels = set()  # as (file, start, class)
        self.in_place = {}  # files that must never be touched, with their content
        self.restorable = {}  # files that may go back, if `trochee restore` returns them
        self.experiments, self.tags, self.count = [], [], 0
        self.corpus_is_stored = True

        init_project(self.project)
        utterances = generate_utterances(
            RECORDINGS + SPARE_RECORDINGS, classes=2, speakers=2, seed=3
        )
        write_corpus(self.corpus, utterances[:RECORDINGS])
        write_corpus(self.spare, utterances[RECORDINGS:])
        (self.corpus / "metadata.csv").unlink(missing_ok=True)
        register(self.project, self.corpus)
        self.dvc("add", "corpora/mine")
        self.repro()
        self.commit()
        self.units = read_results(self.out / "units.csv").query("status == 'ok'")

    def dvc(self, *words):
        return call(self.project, "dvc", *words)

    @property
    def job(self):
        return project_jobs(self.project)[0]

    def label(self, count=3):
        """As `trochee review` saves."""
        for _ in range(count):
            with journal.saving(self.job, saved.EDITS, self.edits):
                self.label_by_hand()

    def label_by_hand(self):
        unit = self.units.iloc[len(self.labels) % len(self.units)]
        start = round(unit["start"] + 0.001 * (len(self.labels) // len(self.units)), 4)
        self.edits.parent.mkdir(exist_ok=True)
        text = self.edits.read_text("utf-8") if self.edits.exists() else "file,start,end,class\n"
        name, others = unit["class"].upper(), "," * (text.partition("\n")[0].count(",") - 3)
        row = f"{unit['file']},{start},{unit['end']},{name}{others}\n"
        self.edits.write_text(text + row, "utf-8")
        self.labels.add((unit["file"], start, name))

    def correct_pitch(self):
        """Export a recording's pitch, and change it behind trochee's back, as Praat does."""
        name = self.random.choice(sorted(set(self.units["file"]))[:3])
        with chdir(self.project), redirect_stdout(None):
            pitch.command(Path("outputs/mine"), [name], tier=True)
        self.change(self.project / f"corrected-pitch/mine/{name}.PitchTier", self.restorable)

    def add_recording(self):
        for audio in sorted(self.spare.rglob("*.wav"))[:1]:
            for path in (audio, audio.with_suffix(".TextGrid")):
                target = path.rename(self.corpus / path.relative_to(self.spare))
                self.restorable[target] = target.read_bytes()
            self.corpus_is_stored = False

    def correct_annotation(self):
        name = self.random.choice(sorted(set(self.units["file"]))[:3])
        self.change(self.corpus / f"{name}.TextGrid", self.restorable)
        self.corpus_is_stored = False

    def edit_textgrid(self):
        self.change(self._textgrid(), self.in_place)

    def copy_textgrid(self):
        path = self._textgrid()
        self.change(path.with_stem(f"{path.stem} copy"), self.in_place, path.read_bytes())

    def save_figure(self):
        self.change(self.out / "plots" / f"mine {self.count}.png", self.in_place, b"figure")

    def fill_in_queue(self):
        self.change(self.out / "to_label.csv", self.in_place)

    def repro(self):
        self.corpus_is_stored = True
        return self.dvc("repro")

    def commit(self):
        self.tags.append(f"commit-{len(self.tags)}")
        commit(self.project, self.tags[-1])

    def experiment(self, *flags, setting=None):
        self.count += 1
        name, setting = (
            f"trial-{self.count}",
            setting or f"+tagging.schemes.s{self.count}=[position]",
        )
        said = self.dvc("exp", "run", "--name", name, "-S", setting, *flags)
        if "--queue" not in flags:
            self.experiments.append(name)
            self.corpus_is_stored = True
        return said

    def temporary_experiment(self):
        self.experiment("--temp")

    def queue(self):
        self.experiment("--queue")

    def apply(self):
        """Plain DVC would delete recordings that have never been run or stored."""
        if self.experiments:
            through = () if self.corpus_is_stored else ("trochee",)
            call(
                self.project, *through, "dvc", "exp", "apply", self.random.choice(self.experiments)
            )
            self.corpus_is_stored = True

    def checkout(self):
        """Unforced, DVC stops at changes to the corpus that it has not stored."""
        done = shell("dvc", "checkout", *["--force"] * self.corpus_is_stored, cwd=self.project)
        assert done.returncode == 0 or "unsaved files" in done.stderr, done.stderr

    def visit_old_commit(self):
        self.commit()
        for place in (self.random.choice(self.tags), "-"):
            call(self.project, "git", "checkout", place)
            self.checkout()
            with chdir(self.project):
                saved.notices(self.job)

    def restore(self):
        with chdir(self.project):
            return restore_work(self.job)

    def act(self, actions):
        for number, name in enumerate(actions, 1):
            getattr(self, name)()
            assert self.touched() == [], actions[:number]

    def touched(self):
        return [path for path, content in self.in_place.items() if _read(path) != content]

    def missing(self):
        """What the user made and would not find. A restored file may lie beside a newer one."""
        rows = read_edits(self.edits).rows if self.edits.exists() else []
        files = [
            path
            for path, content in self.restorable.items()
            if content not in map(_read, path.parent.glob(f"{path.stem}*{path.suffix}"))
        ]
        labels = self.labels - {(row.file, row.start, row.name) for row in rows}
        return [*self.touched(), *files, *labels]

    def _textgrid(self):
        return self.out / "textgrids" / f"{self.random.choice(list(self.units['file']))}.TextGrid"

    def change(self, path, record, content=None):
        """Give a file content that no other has had, and that its readers still accept."""
        self.count += 1
        record[path] = (content or path.read_bytes()).rstrip() + b"\n" * self.count
        assert not path.exists() or os.stat(path).st_mode & 0o200, f"{path} is read-only"
        path.write_bytes(record[path])


def _read(path):
    return path.read_bytes() if path.exists() else None
