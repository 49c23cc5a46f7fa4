"""Synthetic corpora whose classes, phrase curves and alignment are known."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.model import STRUCTURES, AccentModel
from trochee.alignment.segmental_model import SegmentalModel
from trochee.errors import SettingsError
from trochee.formats.pitchtier import write_pitchtier
from trochee.formats.textgrid import write_textgrid
from trochee.records import FRAME_STEP, Frames, Interval, Phrase, Seconds, Speech, Tier, Unit
from trochee.scales import to_hertz, to_semitones
from trochee.simulation import voice
from trochee.simulation.inventory import ACCENTS
from trochee.simulation.nonsense import draw_speech
from trochee.synthesis import curves
from trochee.synthesis.curves import PlacedAccent, place_accent

EFFECTS = SegmentalModel(
    perturbation_st={"voiceless": 1.6, "voiced": 0.5},
    vowel_height={"high": 1.08, "low": 0.92},
    slope=18.0,
    location=dict.fromkeys(STRUCTURES, 0.04),
)
PATTERN = ("rise", "fall")


@dataclass(frozen=True, slots=True)
class Condition:
    """How one group of utterances differs: later anchors, or faster speech."""

    shift: Seconds = 0.0
    rate: float = 1.0


@dataclass(frozen=True, slots=True)
class TrueFoot:
    """A foot and its accent. Times are from the start of the recording."""

    unit: Unit
    accent: str
    height_st: float  # negative in a valley
    peak: Seconds  # the extremum of this token's accent curve
    expected_peak: Seconds  # from the APM and the condition alone; NaN for Fujisaki curves
    anchors: NDArray  # parallel to the accent's template; NaN for Fujisaki curves
    pattern: int = 0  # 1 and 2 in the feet of a planted pattern


@dataclass(frozen=True, slots=True)
class Utterance:
    """A generated recording. The arrays have a value every `FRAME_STEP` from time 0."""

    file: str
    speaker: str
    duration: Seconds
    speech: Speech
    feet: tuple[TrueFoot, ...]
    f0_st: NDArray  # the sum of the next three and the noise, also where there is no voice
    phrase_st: NDArray
    accent_st: NDArray
    segmental_st: NDArray
    voiced: NDArray
    seed: int
    metadata: dict[str, str] = field(default_factory=dict)

    @property
    def time(self) -> NDArray:
        return FRAME_STEP * np.arange(len(self.f0_st))

    @property
    def frames(self) -> Frames:
        """What a faultless pitch tracker would give."""
        f0_hz = np.where(self.voiced, to_hertz(self.f0_st), np.nan)
        return Frames(0.0, f0_hz, self.voiced.astype(float), np.full(len(f0_hz), np.nan))


@dataclass(frozen=True, slots=True)
class _Speaker:
    level_st: float
    range: float
    rate: float
    shift: Seconds


def generate_utterances(
    count: int = 100,
    *,
    classes: int | Sequence[str] | Mapping[str, AccentModel] = 3,
    speakers: int = 2,
    model: Literal["bell-labs", "fujisaki"] = "bell-labs",
    noise: float = 1.0,
    pattern: float = 0.0,
    conditions: Mapping[str, Condition] | None = None,
    effects: SegmentalModel = EFFECTS,
    speaker_shift: Seconds = 0.004,
    sonorant: float = 0.15,
    seed: int = 0,
) -> list[Utterance]:
    """Generate `count` utterances, each of one or two phrases and about five feet.

    `classes` is a number (the first so many of `ACCENTS`), their names, or accents of one's own.
    They are drawn independently, except that where two feet are left in a phrase they are a rise
    and a fall with probability `pattern`. Speakers and `conditions` take turns.

    `noise` scales all random variation. At 1, the standard deviations are: 12% in an accent's
    height, 10% in its steepness, 10 ms in its timing, `speaker_shift` in a speaker's timing,
    0.15 semitones of slow drift and 0.06 of jitter from frame to frame.
    """
    accents = _choose(classes)
    if pattern and not set(PATTERN) <= set(accents):
        raise SettingsError(
            "The planted pattern is a rise and a fall, so the classes must include both. "
            "Ask for at least 5 classes, or name them."
        )
    if model not in ("bell-labs", "fujisaki"):
        raise SettingsError(f"There is no model {model!r}. Use 'bell-labs' or 'fujisaki'.")
    voices = [_speaker(seed, number, speaker_shift * noise) for number in range(speakers)]
    groups = list((conditions or {"": Condition()}).items())
    utterances = []
    for number in range(count):
        rng = np.random.default_rng((seed, 1, number))
        speaker = voices[number % speakers]
        group, condition = groups[number // speakers % len(groups)]
        sizes = rng.integers(2, 5, 2) if rng.random() < 0.55 else rng.integers(3, 6, 1)
        speech, units = draw_speech(
            rng, sizes.tolist(), rate=speaker.rate * condition.rate, sonorant=sonorant
        )
        duration = round(speech.phrases[-1].end + 0.2, 2)
        time = FRAME_STEP * np.arange(round(duration / FRAME_STEP))
        phrase_st, accent_st, feet = np.zeros(len(time)), np.zeros(len(time)), []
        for index, phrase in enumerate(speech.phrases):
            from_here = time >= (phrase.start - 0.14 if index else 0.0)
            members = [unit for unit in units if unit.phrase == index]
            knots = (phrase.start, members[-1].start, phrase.end)
            phrase_st[from_here] = _phrase_curve(rng, time[from_here], knots, speaker, model, noise)
            drawn = _draw_classes(rng, len(members), list(accents), pattern)
            for unit, (name, place) in zip(members, drawn, strict=True):
                placed, expected = _place(rng, accents[name], unit, phrase, effects, speaker, noise)
                placed = replace(placed, anchors=placed.anchors + condition.shift)
                top, anchors = accents[name].peak, placed.anchors
                if model == "fujisaki":
                    curve = _fujisaki_accent(time[from_here], placed)
                    signed = np.where(
                        time[from_here] <= phrase.end, curve * placed.values_st[top], 0
                    )
                    at = int(np.argmax(signed))
                    truth = (curve[at], time[from_here][at], np.nan, np.full_like(anchors, np.nan))
                else:
                    curve = curves.accent_curves(time[from_here], [placed])
                    truth = (
                        placed.values_st[top],
                        anchors[top],
                        expected + condition.shift,
                        anchors,
                    )
                accent_st[from_here] += curve
                feet.append(TrueFoot(unit, name, *truth, place))
        segmental_st = effects.curve(time, speech.phones)
        voiced = np.zeros(len(time), bool)
        for first, last in np.searchsorted(time, voice.voiced_spans(speech.phones)):
            voiced[first:last] = True
        name = f"speaker{number % speakers + 1}"
        utterances.append(
            Utterance(
                f"{name}/u{number + 1:05d}",
                name,
                duration,
                speech,
                tuple(feet),
                phrase_st + accent_st + segmental_st + noise * _wobble(rng, len(time)),
                phrase_st,
                accent_st,
                segmental_st,
                voiced,
                int(rng.integers(2**32)),
                {"condition": group} if conditions else {},
            )
        )
    return utterances


def _choose(classes: int | Sequence[str] | Mapping[str, AccentModel]) -> Mapping[str, AccentModel]:
    if isinstance(classes, Mapping):
        return classes
    names = list(ACCENTS)[: max(classes, 0)] if isinstance(classes, int) else list(classes)
    if (
        not names
        or set(names) - set(ACCENTS)
        or (isinstance(classes, int) and classes > len(names))
    ):
        raise SettingsError(
            f"Cannot generate the classes {classes!r}. Give a number from 1 to {len(ACCENTS)}, "
            f"or names among {', '.join(ACCENTS)}."
        )
    return {name: ACCENTS[name] for name in names}


def _speaker(seed: int, number: int, shift: Seconds) -> _Speaker:
    rng = np.random.default_rng((seed, 0, number))
    level_st = float(to_semitones(115.0 if number % 2 else 200.0)) + rng.uniform(-1.5, 1.5)
    return _Speaker(
        level_st, rng.uniform(0.85, 1.15), rng.uniform(0.92, 1.08), rng.normal(0, shift)
    )


def _draw_classes(
    rng: np.random.Generator, count: int, names: list[str], pattern: float
) -> list[tuple[str, int]]:
    drawn: list[tuple[str, int]] = []
    while len(drawn) < count:
        if rng.random() < pattern and count - len(drawn) >= 2:
            drawn += [(PATTERN[0], 1), (PATTERN[1], 2)]
        else:
            drawn.append((names[rng.integers(len(names))], 0))
    return drawn


def _place(
    rng: np.random.Generator,
    accent: AccentModel,
    unit: Unit,
    phrase: Phrase,
    effects: SegmentalModel,
    speaker: _Speaker,
    noise: float,
) -> tuple[PlacedAccent, Seconds]:
    """Return one token of an accent, and when its APM alone would have it peak."""
    factor = speaker.range * rng.lognormal(0, 0.12 * noise)
    placed = place_accent(accent, unit, phrase, effects, factor=factor)
    rise, fall = rng.lognormal(0, 0.1 * noise, 2)
    anchors = curves.steepen(placed.anchors, placed.values_st, accent.peak, rise=rise, fall=fall)
    anchors += speaker.shift + rng.normal(0, 0.01 * noise)
    return replace(placed, anchors=anchors), placed.anchors[accent.peak]


def _phrase_curve(
    rng: np.random.Generator,
    time: NDArray,
    knots: tuple[Seconds, Seconds, Seconds],
    speaker: _Speaker,
    model: str,
    noise: float,
) -> NDArray:
    level_st = speaker.level_st + rng.normal(0, 0.4 * noise)
    if model == "fujisaki":
        height_st = 4.0 * speaker.range * rng.lognormal(0, 0.2 * noise)
        command, alpha = knots[0] - rng.uniform(0.15, 0.3), rng.uniform(2.0, 3.0)
        return level_st - 2 + curves.fujisaki_phrase_curve(time, command, height_st, alpha=alpha)
    values_st = speaker.range * (np.array([2.0, -0.5, -2.2]) + rng.normal(0, 0.4 * noise, 3))
    return level_st + curves.two_part_phrase_curve(time, knots, values_st, bend=(1.4, 1.2))


def _fujisaki_accent(time: NDArray, accent: PlacedAccent) -> NDArray:
    """Give each movement of an accent one step, timed to be half done when the movement is."""
    half_done = 0.084
    turns = np.flatnonzero(np.diff(np.sign(np.diff(accent.values_st)))) + 1
    turns = np.concatenate([[0], turns, [len(accent.anchors) - 1]])
    middles = (accent.anchors[turns[:-1]] + accent.anchors[turns[1:]]) / 2
    commands = np.array([accent.start, *middles, accent.end]) - half_done
    steps_st = np.diff(accent.values_st[turns], prepend=0.0, append=0.0)
    return curves.fujisaki_accent_curve(time, commands, steps_st)


def _wobble(rng: np.random.Generator, size: int) -> NDArray:
    kernel = np.hanning(21)
    drift = np.convolve(rng.standard_normal(size + 20), kernel / np.linalg.norm(kernel), "valid")
    return 0.15 * drift + 0.06 * rng.standard_normal(size)


def truth_table(utterances: Sequence[Utterance]) -> pd.DataFrame:
    """Return a row a foot: its recording, its true accent, and the fields of its `Unit`."""
    rows = []
    for utterance in utterances:
        for foot in utterance.feet:
            unit = asdict(foot.unit)
            del unit["tags"]
            rows.append(
                {"file": utterance.file, "speaker": utterance.speaker, **utterance.metadata}
                | {"class": foot.accent, "pattern": foot.pattern, "height_st": foot.height_st}
                | {"peak": foot.peak, "expected_peak": foot.expected_peak, **unit}
            )
    return pd.DataFrame(rows)


def render(utterance: Utterance, *, snr_db: float = 40.0) -> NDArray:
    """Return the utterance as samples at `voice.RATE`.

    The result is (samples,).
    """
    return voice.speak(
        utterance.speech.phones,
        utterance.time,
        to_hertz(utterance.f0_st),
        utterance.duration,
        rng=np.random.default_rng(utterance.seed),
        snr_db=snr_db,
    )


def write_corpus(
    folder: Path, utterances: Sequence[Utterance], audio: bool = True, *, snr_db: float = 40.0
) -> None:
    """Write a TextGrid and a WAV file for each utterance, or a PitchTier in place of the audio.

    Also writes `metadata.csv`, `truth.csv` (which no analysis reads) and `SYNTHETIC.md`.
    """
    import soundfile

    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for utterance in utterances:
        path = folder / utterance.file
        path.parent.mkdir(exist_ok=True)
        phones = tuple(Interval(*phone[:3]) for phone in utterance.speech.phones)
        tiers = (Tier("words", utterance.speech.words), Tier("phones", phones))
        write_textgrid(path.with_suffix(".TextGrid"), tiers, utterance.duration)
        if audio:
            samples = np.round(32767 * render(utterance, snr_db=snr_db)).astype(np.int16)
            soundfile.write(path.with_suffix(".wav"), samples, voice.RATE)
        else:
            f0_hz = utterance.frames.f0_hz
            write_pitchtier(
                path.with_suffix(".PitchTier"), utterance.time, f0_hz, utterance.duration
            )
    metadata = [{"file": u.file, "speaker": u.speaker, **u.metadata} for u in utterances]
    pd.DataFrame(metadata).to_csv(folder / "metadata.csv", index=False, lineterminator="\n")
    truth_table(utterances).round(4).to_csv(folder / "truth.csv", index=False, lineterminator="\n")
    (folder / "SYNTHETIC.md").write_bytes(_NOTICE.encode())


_NOTICE = """\
# A synthetic corpus

Nobody spoke these recordings. trochee generated them: nonsense words, with F0 from a model of
intonation. Results on them show that the analysis works, and say nothing about real speech.

`truth.csv` has a row for each foot, with the accent class and the peak time that were planted.
The analysis never reads it.
"""
