"""Say which classes are slices of one accent."""

import pandas as pd

from trochee_stages.runner.job import Job
from trochee_stages.steps.cluster.labelling import Labelling


def group_accents(job: Job, units: pd.DataFrame, found: Labelling) -> Labelling:
    return found
