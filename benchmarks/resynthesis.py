"""How near generated F0 comes to held-out speech, and PSOLA audio to its PitchTier.

    python benchmarks/resynthesis.py [WORK_FOLDER]

Models are fitted on set A of arctic-slt (CMU ARCTIC), and scored on set B.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import parselmouth
from common import CORPORA, JOBS, print_table, run
from parselmouth.praat import call

from trochee.alignment.model import PEAK, AccentModel, interpolate_rows
from trochee.alignment.segmental_model import SegmentalModel
from trochee.formats.results import read_results
from trochee.pitch.track import track_pitch
from trochee.records import CONTOUR_POINTS
from trochee.scales import to_semitones
from trochee.synthesis.model import HeightModel
from trochee.synthesis.stimuli import Voice
from trochee_stages.commands.synth.model_file import load_model
from trochee_stages.commands.synth.readings import analyse, read_part
from trochee_stages.commands.synth.request import Request
from trochee_stages.commands.synth.run import analysis_job, synthesise
from trochee_stages.runner.start import start_job
from trochee_stages.steps import final_classes, generator, merge, stylise

PHRASE_SOURCES = ("class", "usual", "recording")
AUDIO_SENTENCES = 100
OWN_SIZES = "APM model, told each accent's size"


def link(folder, paths):
    folder.mkdir(parents=True, exist_ok=True)
    for path in paths:
        if not (folder / path.name).exists():
            (folder / path.name).symlink_to(path)
    return folder


def stretched_templates(job):
    """Each class's mean contour in linear time, as an APM whose three weights are equal."""
    table, contours = final_classes.load_units(job), stylise.load_contours(job)
    phase = np.linspace(0, 1, CONTOUR_POINTS)
    at = np.outer(table["end"] - table["start"], phase)
    accent_st = interpolate_rows(at, contours.time, contours.accent_st)
    weight = interpolate_rows(at, contours.time, contours.weight)
    weight = weight * (at <= contours.time[:, -1:] + 1e-4) + 1e-3
    apm = {"polysyllabic": np.outer(phase, (1, 1, 1, 0))}

    def template(rows):
        mean_st = np.average(accent_st[rows], axis=0, weights=weight[rows])
        top = np.abs(mean_st).argmax()
        names = tuple(PEAK if index == top else str(index) for index in range(len(phase)))
        return AccentModel(names, mean_st, 1.0, apm)

    models = {
        name: [template(rows)] for name, rows in table.groupby("class").indices.items() if name
    }
    for name, own in merge.load_compounds(job).groupby("class"):
        models[name] = [template(own["first"] + foot) for foot in range(own["units"].iloc[0])]
    return models, *generator.fit_around_accents(job, table, models)


def variants(loaded, job):
    """The methods that share one analysis, and so are told the same, but for OWN_SIZES."""
    model = loaded.model
    accents, heights, intrinsic_st = stretched_templates(job)
    bare = replace(model, effects=SegmentalModel(), heights=HeightModel(), intrinsic_st={})
    return {
        "APM model": model,
        OWN_SIZES: model,
        "Linearly stretched template": replace(
            model, accents=accents, heights=heights, intrinsic_st=intrinsic_st
        ),
        "Prototype on the foot warp": replace(model, accents={}),
        "APM model, accents only": bare,
        "Linearly stretched template, accents only": replace(bare, accents=accents),
        "Phrase curve and segmental terms": replace(model, heights=HeightModel(0.0)),
        "Phrase curve alone": replace(bare, heights=HeightModel(0.0)),
    }


def generate(model_folder, test, out, models, sources):
    """Give the held-out frames, and each method's F0 at them under each source of phrase curves."""
    loaded = load_model(model_folder)
    job, engine = start_job(test, out, jobs=JOBS, model=model_folder)
    job = analysis_job(job)
    with engine:
        parts = analyse(job, engine, loaded, Request())
    contours = {}
    for source in sources:
        sized = {
            size: [
                one for part in parts for one in read_part(job, part, loaded, Request(source, size))
            ]
            for size in ("class", "recording")
        }
        for name, model in models(loaded).items():
            readings = sized["recording" if name == OWN_SIZES else "class"]
            contours[name, source] = np.concatenate(list(map(Voice(model).contour_hz, readings)))
    classes = len(final_classes.load_prototypes(job)), len(loaded.model.phrase.classes)
    units = sum(len(reading.score.events) for reading in readings)
    return [reading.frames for reading in readings], contours, (*classes, units)


def rms(generated_hz, real_hz):
    hertz = np.sqrt(np.mean((generated_hz - real_hz) ** 2))
    semitones = np.sqrt(np.mean((to_semitones(generated_hz) - to_semitones(real_hz)) ** 2))
    return f"{hertz:.2f} Hz, {semitones:.3f} st"


def compare_methods(train, test, work):
    fitted = run(train, work / "default", until="export")
    frames, contours, sizes = generate(
        fitted.out, test, work / "test", lambda loaded: variants(loaded, fitted), PHRASE_SOURCES
    )
    told = dict.fromkeys((name for name, _ in contours), sizes)
    for name, folder, *settings in (
        ("Reichel's method", "reichel"),
        ("Reichel's method, no merging", "reichel-unmerged", "merge.rule=none"),
    ):
        job = run(train, work / folder, "preset=reichel", *settings, until="export")
        _, own, told[name] = generate(
            job.out, test, work / "test", lambda v, name=name: {name: v.model}, PHRASE_SOURCES
        )
        contours |= own
    real_hz = np.concatenate([one.f0_hz for one in frames])
    voiced = np.isfinite(real_hz) & np.isfinite(list(contours.values())).all(axis=0)
    trusted = voiced & (np.concatenate([one.weight for one in frames]) > 0)
    print(
        f"{len(frames)} held-out sentences; {trusted.sum()} trusted frames, of "
        f"{voiced.sum()} voiced frames inside phrases. The speaker's median alone: "
        f"{rms(np.median(real_hz[trusted]), real_hz[trusted])}.\n"
    )
    print_table(
        (
            *("Method", "Local classes", "Global classes", "Units"),
            *(f"`--phrase {source}`" for source in PHRASE_SOURCES),
            "`class`, all voiced frames",
        ),
        (
            (
                *(name, *told[name]),
                *(rms(contours[name, one][trusted], real_hz[trusted]) for one in PHRASE_SOURCES),
                rms(contours[name, "class"][voiced], real_hz[voiced]),
            )
            for name in told
        ),
    )
    sentence = np.repeat(np.arange(len(frames)), [len(one.f0_hz) for one in frames])[trusted]
    draws = np.random.default_rng(0).integers(len(frames), size=(2000, len(frames)))
    counts = np.bincount(sentence, minlength=len(frames))[draws].sum(axis=1)

    def resampled(name):
        squares = (contours[name, "class"] - real_hz)[trusted] ** 2
        return np.sqrt(np.bincount(sentence, squares, len(frames))[draws].sum(axis=1) / counts)

    ours = resampled("APM model")
    print_table(
        ("Method", "Hz worse than the APM model: 95% interval over sentences"),
        (
            (name, "{:.2f} to {:.2f}".format(*np.percentile(resampled(name) - ours, (2.5, 97.5))))
            for name in list(told)[1:]
        ),
    )


def audio_errors(model, corpus, out, *, control):
    """Track `synth`'s audio in two ways, and compare with its PitchTiers as Praat reads them."""
    loaded = load_model(model)
    job, engine = start_job(corpus, out, jobs=JOBS, model=model if loaded.fitted else None)
    with engine:
        synthesise(job, engine, loaded, Request(control=control))
    errors = {}
    for stimulus in read_results(out / "stimuli.csv").itertuples():
        tier = call(parselmouth.read(str(out / stimulus.pitchtier)), "Down to TableOfReal", "Hertz")
        time, target_hz = call(tier, "To Matrix").values.T
        ours, before = (
            track_pitch(out / stimulus.audio),
            track_pitch(corpus / f"{stimulus.file}.flac"),
        )
        praats = parselmouth.Sound(str(out / stimulus.audio)).to_pitch(0.01)
        for tracker, at, heard_hz in (
            ("ours", ours.time, ours.f0_hz),
            ("praat", praats.xs(), praats.selected_array["frequency"]),
            ("before", before.time, before.f0_hz),
        ):
            heard = heard_hz > 0
            wanted_st = to_semitones(np.interp(at[heard], time, target_hz))
            error_st = np.abs(to_semitones(heard_hz[heard]) - wanted_st)
            errors.setdefault(stimulus.kind, {}).setdefault(tracker, []).extend(error_st)
    return errors


def check_audio(corpus, work):
    """The fitted model moves this speaker's pitch little, so large accents are tried as well."""
    written = work / "large.yaml"
    written.write_text("accents: {large: peak-dip}\nphrase: {final_st: [3, 0, -3]}\n")
    fitted = audio_errors(work / "default", corpus, work / "stimuli", control=True)
    large = audio_errors(written, corpus, work / "stimuli", control=False)
    rows = {
        "Fitted model": fitted["model"],
        "Hand-written model, large accents": large["model"],
        "Control": fitted["control"],
    }
    print_table(
        ("PitchTier", "trochee's tracker", "Praat's default tracker", "The recording, unprocessed"),
        (
            (
                name,
                *(
                    f"{np.median(e):.2f} st, {np.mean(np.array(e) <= 0.5):.0%}"
                    for e in own.values()
                ),
            )
            for name, own in rows.items()
        ),
    )


def main(work):
    arctic = CORPORA / "arctic-slt"
    train = link(work / "a", arctic.glob("arctic_a*"))
    test = link(work / "b", arctic.glob("arctic_b*"))
    compare_methods(train, test, work)
    stems = sorted({path.stem for path in test.iterdir()})[:AUDIO_SENTENCES]
    some = link(work / "some", (path for path in arctic.iterdir() if path.stem in stems))
    check_audio(some, work)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else temporary).resolve())
