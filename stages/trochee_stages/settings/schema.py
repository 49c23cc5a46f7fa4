"""All the settings, and the presets."""

from typing import Any, Literal

from pydantic import Field

from trochee_stages.settings.alignment import ApmSettings
from trochee_stages.settings.classes import ClusterSettings, StyliseSettings
from trochee_stages.settings.corpus import InputSettings, TierSettings
from trochee_stages.settings.decomposition import FillSettings, PhraseSettings
from trochee_stages.settings.edits import EditSettings, ExportSettings
from trochee_stages.settings.merge import MergeSettings
from trochee_stages.settings.pitch import PitchSettings
from trochee_stages.settings.report import ReportSettings, TaggingSettings
from trochee_stages.settings.section import Section
from trochee_stages.settings.synthesis import DemoSettings
from trochee_stages.settings.units import UnitSettings

PRESETS: dict[str, dict[str, dict[str, Any]]] = {
    "default": {},
    "reichel": {
        "units": {"kind": "syllable"},
        "phrase": {"method": "reichel"},
        "fill": {"method": "spline", "smoothing": "savgol"},
        "stylise": {"method": "reichel"},
        "cluster": {"select": "dunn"},
        "merge": {"rule": "significance"},
    },
}


class Settings(Section):
    """Everything that decides a result."""

    preset: Literal["default", "reichel"] = Field(
        "default",
        description="reichel follows that paper's recipe to the letter. A preset changes only "
        "the settings that you have left at their defaults.",
    )
    seed: int = Field(0, ge=0, lt=2**31, description="Seed of every random choice.")
    input: InputSettings = InputSettings()
    tiers: TierSettings = TierSettings()
    units: UnitSettings = UnitSettings()
    pitch: PitchSettings = PitchSettings()
    phrase: PhraseSettings = PhraseSettings()
    fill: FillSettings = FillSettings()
    stylise: StyliseSettings = StyliseSettings()
    cluster: ClusterSettings = ClusterSettings()
    edits: EditSettings = EditSettings()
    merge: MergeSettings = MergeSettings()
    apm: ApmSettings = ApmSettings()
    export: ExportSettings = ExportSettings()
    tagging: TaggingSettings = TaggingSettings()
    report: ReportSettings = ReportSettings()
    demo: DemoSettings = DemoSettings()


class DaskSettings(Section):
    """Where the work runs. Results do not depend on it."""

    jobs: int = Field(0, ge=0, description="Worker processes on this machine; 0 uses every core.")
    scheduler: str = Field(
        "", description="Address of a dask.distributed scheduler to use instead."
    )


class AllSettings(Settings):
    """The top level of `params.yaml`, less its list of corpora."""

    dask: DaskSettings = DaskSettings()

    def for_results(self) -> Settings:
        """Leave out what cannot change a result, so that it is not recorded with one."""
        return Settings(**{name: getattr(self, name) for name in Settings.model_fields})
