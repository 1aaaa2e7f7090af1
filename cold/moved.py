"""The names that releases gave to what has moved since, for their pickles and imports.

A pickle names a class by the module that defined it. So when a class that users can hold moves,
its old name comes here. When it gains a field, that needs a default; when a field is renamed, the
class needs a `__setstate__`. tests/compat/test_pickles.py loads the releases' own pickles.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_NOW = {
    "cold.answers.Answers": "cold.Answers",
    "cold.db.database.Database": "cold.Database",
    "cold.db.database.connect": "cold.connect",
    "cold.db.graph.StoredGraph": "cold.StoredGraph",
    "cold.db.reports.GraphInfo": "cold.db.client.info.GraphInfo",
    "cold.db.reports.LoadReport": "cold.api.report.LoadReport",
    "cold.db.reports.TargetSetInfo": "cold.db.client.info.TargetSetInfo",
    "cold.db.schema.upgrade.Upgraded": "cold.db.upgrade.schemas.Upgraded",
    "cold.db.storage.shape.Shape": "cold.db.storage.variant.SchemaVariant",
    "cold.db.target_set.StoredTargetSet": "cold.db.client.target_set.StoredTargetSet",
    "cold.db.upgrade.Upgraded": "cold.db.upgrade.schemas.Upgraded",
    "cold.db.verify.Verification": "cold.db.verify.checks.Verification",
    "cold.graph.geometry.Geometry": "cold.geo.geometry.Geometry",
    "cold.graph.geometry.Lines": "cold.geo.geometry.Lines",
    "cold.interface.Neighbor": "cold.Neighbor",
    "cold.interface.Oracle": "cold.Oracle",
    "cold.interface.Step": "cold.Step",
    "cold.interface.TargetSet": "cold.TargetSet",
    "cold.oracles.label_oracle.LabelOracle": "cold.LabelOracle",
    "cold.oracles.label_set.Answers": "cold.Answers",
    "cold.oracles.label_set.LabelTargetSet": "cold.oracles.label.oracle.LabelTargetSet",
    "cold.oracles.search_oracle.SearchOracle": "cold.SearchOracle",
    "cold.oracles.search_oracle.SearchTargetSet": "cold.oracles.search.oracle.SearchTargetSet",
    "cold.progress.Progress": "cold.runtime.progress.Progress",
    "cold.report.LoadReport": "cold.api.report.LoadReport",
    "cold.set_spec.SetOptions": "cold.api.set_spec.SetOptions",
    "cold.set_spec.TargetSetSpec": "cold.api.set_spec.TargetSetSpec",
}


def forward(module: str) -> None:
    """Let `module` give the names that have left it. One that is gone needs no such call."""

    def find(name: str) -> object:
        if (now := _NOW.get(f"{module}.{name}")) is None:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, _, called = now.rpartition(".")
        return getattr(importlib.import_module(home), called)

    vars(sys.modules[module])["__getattr__"] = find


class GoneModules:
    """Finds and loads them. It comes last in `sys.meta_path`, so only a failing import meets it."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        if name.startswith("cold.") and any(old.rpartition(".")[0] == name for old in _NOW):
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Have Python make an ordinary one."""

    def exec_module(self, module: ModuleType) -> None:
        forward(module.__name__)
