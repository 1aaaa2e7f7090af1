"""The names that the migration to format 0002 imports. It is released, so they stay as they are."""

from cold.migrations.formats import format_named

# An overload for a bigint k would make a call with an untyped or a smallint k ambiguous.
_WITH_A_WIDER_K = ("knn", "top_k_range", "rknn", "rkfn", "route_rknn", "bichromatic_rknn")

KEPT_FOR_DEPENDANTS = {
    name + twin: f"_{name}{twin}_0001"
    for name in ("set_targets", *_WITH_A_WIDER_K)
    for twin in ("", "_at")
}
"""Functions whose parameters changed, and the name under which the old one stays while in use."""

functions_of_0001 = format_named("0001").frozen_functions
