"""`trochee apply`."""

from trochee_stages.commands import options


def command(
    model: options.Model,
    corpus: options.Corpus,
    out: options.Out,
    assignments: options.Assignments = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Label new speech with saved classes."""
    from trochee_stages.commands.closing import closing_text
    from trochee_stages.runner.start import start_job
    from trochee_stages.steps.analysis import run_pipeline
    from trochee_stages.steps.order import APPLY_STAGES

    job, engine = start_job(
        corpus, out, assignments=assignments, jobs=jobs, scheduler=scheduler, model=model
    )
    with engine:
        run_pipeline(job, engine, stages=APPLY_STAGES)
    print(closing_text(job, out))
