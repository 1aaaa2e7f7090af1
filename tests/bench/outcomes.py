"""What a run did and did not measure."""


def unmeasured(run):
    every = [series for results in run.graphs for series in results.series]
    return {(s.contender, s.status): s.note for s in every if not s.measured}
