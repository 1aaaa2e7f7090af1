"""Square matrices of growing size, written to Parquet from a saved oracle."""

import tempfile
from pathlib import Path

import numpy as np

from cold.bench.experiments.memory_jobs import write_matrix
from cold.bench.harness.child import child
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import recording_failure
from cold.bench.workload.reference import WrongAnswerError
from cold.graph.arrays import UNREACHED, Int32s


def bulk(context: BenchContext) -> None:
    workload, most = context.workload, context.effort.bulk_sources
    with tempfile.TemporaryDirectory(dir=context.folder) as folder:
        saved, file = Path(folder, "graph.cold"), Path(folder, "matrix.parquet")
        context.oracle.save(saved)
        for side in (most // 4, most // 2, most):
            sources, targets = workload.draw("bulk sources", side), workload.draw("bulk", side)
            pairs = len(sources) * len(targets)
            series = context.record("matrix to Parquet", "label-oracle", pairs=pairs)
            arguments = saved, file, workload.ids(sources), workload.ids(targets)
            with recording_failure(series):
                with child(write_matrix, *arguments, limit=context.effort.build_limit) as job:
                    seconds, peak = job.ask()
                _check_one_source(context, file, sources[-1:], targets)
                series.samples.append(seconds)
                series.facts = {"peak": peak, "bytes": file.stat().st_size}
        context.record("saved oracle", "label-oracle", saved.stat().st_size, unit="B")


def _check_one_source(context: BenchContext, file: Path, source: Int32s, targets: Int32s) -> None:
    import pyarrow.parquet

    workload = context.workload
    rows = pyarrow.parquet.read_table(file, filters=[("source", "in", workload.ids(source))])
    found = workload.rows([(row["target"], row["distance"]) for row in rows.to_pylist()])
    lengths = workload.reference.outward(source, targets)[0]
    if found != list(map(tuple, np.column_stack((targets, lengths))[lengths != UNREACHED])):
        raise WrongAnswerError("the rows of the last source differ from those of a search")
