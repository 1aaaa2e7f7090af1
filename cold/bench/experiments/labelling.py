"""How fast labels are built and how large they are. Each labelling is checked by its answers."""

import hashlib
from functools import partial

from cold.bench.contenders.networkit import NetworkitLabels
from cold.bench.contenders.oracles import Labelled, method_runner
from cold.bench.points import Point
from cold.bench.site import Site
from cold.bench.timing import WrongAnswerError, reported, timed, verify
from cold.labels.build import build_labels
from cold.labels.labels import Labels
from cold.labels.workers import usable_cores
from cold.oracles.label_oracle import LabelOracle


def labelling(site: Site) -> None:
    """On one core and on all, beside NetworKit's labelling and a loop over its query."""
    expected = _digest(site.oracle.labels)
    counts = sorted({1, usable_cores()})
    rows = [site.record("labelling", "cold", threads=n, all_cores=n == counts[-1]) for n in counts]
    for turn in range(site.effort.repeats):
        for series in rows:
            with reported(series):
                build = partial(build_labels, threads=series.where["threads"])
                seconds, labels = timed(build, site.workload.graph)
                series.samples.append(seconds)
                if _digest(labels) != expected:
                    raise WrongAnswerError("the labels differ from one build to another")
        if not turn:  # So that NetworKit's one build lies between ours.
            _race_label_queries(site)


def orders(site: Site) -> None:
    """The size of the labels in the default order, and in the one that takes longer to find."""
    workload, task = site.workload, site.workload.task(Point("batch"))
    seconds, oracle = workload.labelling[0], site.oracle
    with reported(site.record("label size", "sampled", unit="hubs")) as series:
        if oracle.labels.order != "sampled":
            seconds, oracle = timed(partial(LabelOracle, order="sampled"), workload.graph)
        series.samples.append(oracle.labels.mean_size)
        series.facts = {"order": oracle.labels.order, "seconds": seconds}
        verify(task, method_runner(workload, oracle.distances, task), len(task.questions))


def _race_label_queries(site: Site) -> None:
    peers = [NetworkitLabels] if "networkit" in site.settings.contenders else []
    task = site.workload.task(Point("batch"))
    site.race("label batch", task, [Labelled, *peers], site.effort.seconds)


def _digest(labels: Labels) -> bytes:
    digest = hashlib.sha256()
    for side in labels.sides:
        for array in side:
            digest.update(array.data)
    return digest.digest()
