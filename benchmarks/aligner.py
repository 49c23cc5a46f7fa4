"""The aligner against the phones that came with each corpus, which it is not shown.

python benchmarks/aligner.py [accuracy] [refusal] [timed] [untimed] [tones]
    [--only NAME] [--every N]

Russian needs Debian's festvox-ru, and the prompts asterisk-core-sounds-en and its -wav.
"""

import argparse
import gzip
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import soundfile
import soxr
from common import CORPORA, print_table, run
from sklearn.metrics import adjusted_rand_score

from trochee.formats.audio import audio_info, read_audio
from trochee.formats.textgrid import write_textgrid
from trochee.records import Interval, Tier
from trochee.structure.read import read_speech
from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus, final_classes

PARTS = ["accuracy", "refusal", "timed", "untimed", "tones"]
RUSSIAN = Path("/usr/share/festival/voices/russian/msu_ru_nsh_clunits")
PROMPTS = Path("/usr/share/asterisk/sounds/en_US_f_Allison")
PROMPT_TEXTS = Path("/usr/share/doc/asterisk-core-sounds-en/core-sounds-en.txt.gz")


class Sentence(NamedTuple):
    name: str
    audio: Path
    text: str
    onsets: list[float]  # of the vowels


def from_grids(folder: str, every: int) -> Iterator[Sentence]:
    root = CORPORA / folder
    grids = {path.stem: path for path in root.rglob("*.TextGrid")}
    for audio in sorted(root.rglob("*.flac"))[::every]:
        beside, written = audio.with_suffix(".TextGrid"), audio.with_suffix(".txt")
        if grid := beside if beside.exists() else grids.get(audio.stem):
            given = read_speech(grid)[0]
            words = " ".join(word.label for word in given.words)
            yield Sentence(
                audio.relative_to(root).with_suffix("").as_posix(),
                audio,
                written.read_text() if written.exists() else words,
                [phone.start for phone in given.phones if phone.kind == "vowel"],
            )


def russian(every: int) -> Iterator[Sentence]:
    listing = RUSSIAN / "etc" / "txt.done.data"
    for name, text in re.findall(r'\( (\S+) "(.*)" \)', listing.read_text())[::every]:
        rows = [line.split() for line in (RUSSIAN / f"lab/{name}.lab").read_text().splitlines()[1:]]
        onsets = [float(rows[at][0]) for at, row in enumerate(rows[1:]) if row[2][0] in "aeiouy"]
        yield Sentence(name, RUSSIAN / f"wav/{name}.wav", text, onsets)


def prompts(every: int) -> Iterator[Sentence]:
    with gzip.open(PROMPT_TEXTS, "rt") as lines:
        for name, _, text in [line.partition(":") for line in lines][::every]:
            if (PROMPTS / f"{name}.wav").exists() and text.strip()[:1] not in "[(<":
                yield Sentence(name.replace("/", "-"), PROMPTS / f"{name}.wav", text, [])


# Each set's language, what is done to its audio, and its sentences.
SETS = {
    "arctic-slt": ("", "", lambda every: from_grids("arctic-slt", every)),
    "arctic-slt, 8 kHz": ("", "telephone", lambda every: from_grids("arctic-slt", 10 * every)),
    "arctic-slt, 10 dB SNR": ("", "noise", lambda every: from_grids("arctic-slt", 10 * every)),
    "ljspeech": ("", "", lambda _: from_grids("formats/ljspeech", 1)),
    "bestiary": ("", "", lambda every: from_grids("bestiary", every)),
    "prompts": ("", "", prompts),
    "spanish-ipa": ("es", "", lambda _: from_grids("formats/spanish-ipa", 1)),
    "festvox-ru": ("ru", "", russian),
    "mboshi": ("letters", "", lambda every: from_grids("mboshi", every)),
    "aishell": ("cmn", "", lambda n: (s._replace(onsets=[]) for s in from_grids("aishell", n))),
}


def write_corpus(folder: Path, sentences: list[Sentence], damage: str = "") -> Path:
    rng = np.random.default_rng(0)
    for name, audio, text, _ in sentences:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / f"{name}.txt").write_text(text, "utf-8")
        samples, rate = read_audio(audio)
        if damage == "noise":
            samples = 0.5 * (samples + rng.normal(0, samples.std() / 10**0.5, len(samples)))
        elif damage == "telephone":
            samples, rate = soxr.resample(samples, rate, 8000), 8000
        soundfile.write(folder / f"{name}.wav", samples, rate)
    return folder


def vowel_onsets(job: Job) -> dict[str, np.ndarray]:
    tracks = (t for part in range(corpus.part_count(job)) for t in corpus.load_tracks(job, part))
    return {
        t.file: np.array([p.start for p in t.speech.phones if p.kind == "vowel"]) for t in tracks
    }


def errors(found: np.ndarray, given: list[float]) -> list[float]:
    """From each given onset to the nearest one found, in ms."""
    return [1000 * np.abs(found - onset).min() for onset in given] if len(found) else []


def centiles(values: list[float]) -> str:
    return "{:.0f}, {:.0f}".format(*np.quantile(values, [0.5, 0.9])) if values else ""


def accuracy(name: str, every: int, scratch: Path) -> list[object]:
    language, damage, read = SETS[name]
    sentences = list(read(every))
    folder = write_corpus(scratch / "corpus", sentences, damage)
    began = time.process_time()
    job = run(folder, scratch / "out", f"input.language={language}", until="corpus")
    spent = time.process_time() - began
    found, status = vowel_onsets(job), corpus.load_utterances(job)["status"]
    pairs = [(found[s.name], s.onsets) for s in sentences if s.name in found and s.onsets]
    return [
        f"{len(found)} of {len(sentences)}",
        f"{(status == 'doubted').mean():.0%}",
        centiles([error for ours, theirs in pairs for error in errors(ours, theirs)]),
        centiles([error for ours, theirs in pairs for error in errors(np.array(theirs), ours)]),
        f"{sum(audio_info(s.audio).duration for s in sentences) / spent:.0f}",
    ]


def refusal(name: str, every: int, scratch: Path) -> list[object]:
    """One in five gets the text of the one before it, and another a word of that text."""
    language, damage, read = SETS[name]
    sentences = list(read(every))
    wrong, misspelt, given = set(), set(), []
    for number, each in enumerate(sentences):
        words, others = each.text.split(), sentences[number - 1].text.split()
        longest = max(others, key=len)
        if number % 5 == 4 and words != others:
            wrong.add(each.name)
            words = others
        elif number % 5 == 2 and len(words) > 3 and longest not in words:
            misspelt.add(each.name)
            words[words.index(max(words, key=len))] = longest
        given.append(each._replace(text=" ".join(words)))
    folder = write_corpus(scratch / "corpus", given, damage)
    job = run(folder, scratch / "out", f"input.language={language}", until="corpus")
    status = corpus.load_utterances(job).groupby("file")["status"].first()
    right = status.drop([*wrong, *misspelt])
    return [
        f"{(status[list(wrong)] == 'not aligned').sum()} of {len(wrong)}",
        f"{(status[list(misspelt)] != 'aligned').sum()} of {len(misspelt)}",
        f"{(right != 'aligned').sum()} of {len(right)}",
    ]


def long_recording(timed: bool, every: int, scratch: Path) -> list[object]:
    """Two hours of arctic-slt in one file. If timed, one sentence in twenty is not transcribed."""
    sentences, spoken, onsets, now = list(from_grids("arctic-slt", 1)), [], [], 0.0
    (folder := scratch / "corpus").mkdir()
    with soundfile.SoundFile(folder / "long.wav", "w", 16000, 1) as sound:
        for number, (_, audio, text, given) in enumerate(sentences * 3):
            samples, rate = read_audio(audio)
            sound.write(samples)
            if not timed or number % 20 != 19:
                spoken.append(Interval(now, now + len(samples) / rate, text.strip()))
                onsets += [now + onset for onset in given]
            if (now := now + len(samples) / rate) > 7200 / every:
                break
    if timed:
        write_textgrid(folder / "long.TextGrid", [Tier("sentences", tuple(spoken))], now)
    else:
        (folder / "long.txt").write_text(" ".join(each.label for each in spoken))
    command = [sys.executable, "-m", "trochee_stages", "run", folder, "-o", scratch / "out"]
    usage = []
    for options in (["--until", "corpus"], []):
        child = subprocess.Popen([*command, "-j", "1", *options], stdout=subprocess.DEVNULL)
        _, status, used = os.wait4(child.pid, 0)
        if status:
            raise SystemExit("The run failed.")
        usage.append(used)
    found = vowel_onsets(run(folder, scratch / "out", until="corpus"))["long"]
    speed = now / (usage[0].ru_utime + usage[0].ru_stime)
    return [
        f"{now / 60:.0f}",
        centiles(errors(found, onsets)),
        f"{speed:.0f}",
        *(used.ru_maxrss // 1024 for used in usage),
    ]


def tones(name: str, scratch: Path) -> list[object]:
    """The ARI of the syllables' classes with the tones, from the given phones and from text."""
    language, _, read = SETS[name]
    key = pd.read_csv(CORPORA / "keys" / f"{name}.csv")
    key = key.assign(middle=(key["start"] + key["end"]) / 2).sort_values("middle")
    scores = []
    for folder in (CORPORA / name, write_corpus(scratch / "corpus", list(read(1)))):
        settings = f"input.language={language}", "units.kind=syllable"
        units = final_classes.load_units(run(folder, scratch / "out", *settings, until="cluster"))
        units = units[["file", "start", "end", "class"]].astype({"file": key["file"].dtype})
        both = pd.merge_asof(
            key[["file", "middle", "label"]],
            units.sort_values("start"),
            left_on="middle",
            right_on="start",
            by="file",
        )
        found = both["class"].astype(object).where(both["middle"] < both["end"]).fillna("")
        scores.append(f"{adjusted_rand_score(both['label'], found):.2f}")
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--only", action="append", choices=SETS, help="one set, or several")
    parser.add_argument("--every", type=int, default=1, help="use one recording in so many")
    options = parser.parse_args()
    absent = {"festvox-ru": not RUSSIAN.is_dir(), "prompts": not PROMPTS.is_dir()}
    names = [name for name in options.only or SETS if not absent.get(name)]

    def rows(measure, cases, *arguments):
        for label, case in cases:
            with tempfile.TemporaryDirectory() as scratch:
                yield [label, *measure(case, *arguments, Path(scratch))]

    sets = [(name, name) for name in names]
    if "accuracy" in options.parts:
        header = ["Speech", "Aligned", "Doubted", "Given onset to ours (ms: median, 90th)"]
        header += ["Ours to given", "Times real time (with TROCHEE_JOBS=1)"]
        print_table(header, rows(accuracy, sets, options.every))
    if "refusal" in options.parts:
        header = ["Speech", "Wrong sentence refused", "Wrong word flagged", "Right text flagged"]
        print_table(header, rows(refusal, sets, options.every))
    if cases := [(part, part == "timed") for part in ("timed", "untimed") if part in options.parts]:
        header = ["Transcript", "Minutes", "Onset error (ms)", "Times real time"]
        header += ["Peak MB in aligning", "Peak MB in the other steps"]
        print_table(header, rows(long_recording, cases, options.every))
    if "tones" in options.parts:
        cases = [(name, name) for name in ("mboshi", "aishell") if name in names]
        print_table(["Speech", "ARI with its phones", "ARI from text"], rows(tones, cases))


if __name__ == "__main__":
    main()
