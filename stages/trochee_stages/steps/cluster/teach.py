"""Put the user's names, labels and exclusions over the discovered classes."""

import pandas as pd

from trochee_stages.runner.job import Job
from trochee_stages.steps.cluster.labelling import Labelling


def apply_edits(job: Job, units: pd.DataFrame, found: Labelling) -> Labelling:
    return found
