"""Running steps: the job, workers, storage, publishing, freshness and the model file."""
