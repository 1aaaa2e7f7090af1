"""What the client must know of released formats, to serve, upgrade or drop a graph in one."""

# An overload for a bigint k would make a call with an untyped or a smallint k ambiguous.
_WITH_A_WIDER_K = ("knn", "top_k_range", "rknn", "rkfn", "route_rknn", "bichromatic_rknn")

KEPT_FOR_DEPENDANTS = {
    name + twin: f"_{name}{twin}_0001"
    for name in ("set_targets", *_WITH_A_WIDER_K)
    for twin in ("", "_at")
}
"""Functions whose parameters changed, and the name under which the old one stays while in use."""

FUNCTIONS_ADDED_IN_0002 = {
    **dict.fromkeys(("has_vertex", "if_known", "pending_changes"), "distance"),
    **dict.fromkeys(("add_vertices", "add_targets_near"), "add_targets"),
    **dict.fromkeys(("reachable", "reachable_at", "path_at"), "path"),
    **dict.fromkeys(("snap", "path_geojson", "reachable_geojson"), "path"),
    "within": "top_k_range",
    "within_at": "top_k_range_at",
}
"""The public functions that format 0001 lacks, each with the one whose grants it takes."""

_FUNCTIONS_OF_0001 = """
    _directed()
    _edge_unit()
    _to_fine(prepared_set)
    _divisor(boolean)
    _endless()
    {unscale}(bigint, boolean)
    _from_fine(bigint, boolean)
    _label({id}, boolean)
    _find_set(text, boolean)
    _checked_k(integer)
    _reverse_k(prepared_set, integer)
    _farthest_k(prepared_set, integer)
    _range_bound(integer, double precision, double precision, boolean)
    distance({id}, {id})
    _distance({id}, {id})
    path({id}, {id})
    _first_layers(bit varying, integer)
    _first_layer(bit varying, integer, integer)
    _merged_layers(integer, "char", integer[], bigint[], bigint)
    _scan_layers(integer, "char", integer[], bigint[], bigint)
    _rings(bit varying, double precision, integer)
    _first_in_layers(integer, integer[], bigint[], integer, float8, bigint)
    _distinct({id}[])
    _label_entries({id}[], boolean)
    distance_matrix({id}[], {id}[])
    at_vertex({id})
    on_edge(bigint, double precision)
    _part(double precision, bigint)
    _doors(place, boolean)
    _direct(place, place)
    _place_entries(place, boolean, bigint)
    distance_at(place, place)
    distance_matrix_at(place[], place[])
    _scan_lists(integer, "char", integer[], bigint[], bigint, bigint)
    _kind(boolean)
    _scan(prepared_set, boolean, integer[], bigint[], bigint)
    _reverse_nearest(integer, integer[], bigint[], bigint, integer, integer)
    _kth_farthest(integer, integer)
    _scan_knn_lists(integer, integer[], bigint[], bigint, integer)
    _scan_knn_bounds(integer, integer[], bigint[], integer)
    _bounds_pay(boolean, integer[], integer)
    _nearest(prepared_set, integer[], bigint[], integer)
    _refresh_knn_bounds(integer, integer[])
    _refresh_knn_lists(prepared_set, {id}[])
    _on_same_edge(integer, place, boolean)
    _place_of(integer, {id})
    _scan_at(prepared_set, place, boolean, bigint)
    _nearest_at(prepared_set, place, integer)
    _reverse_nearest_at(prepared_set, place, integer)
    _bichromatic(prepared_set, prepared_set, place, integer)
    one_to_many(text, {id})
    knn(text, {id}, integer)
    top_k_range(text, {id}, integer, double precision, double precision)
    rknn(text, {id}, integer)
    rkfn(text, {id}, integer)
    route_rknn(text, {id}[], integer)
    bichromatic_rknn(text, text, {id}, integer)
    one_to_many_at(text, place)
    knn_at(text, place, integer)
    top_k_range_at(text, place, integer, double precision, double precision)
    route_rknn_at(text, place[], integer)
    rknn_at(text, place, integer)
    rkfn_at(text, place, integer)
    bichromatic_rknn_at(text, text, place, integer)
    _entries(prepared_set, {id}[], "char")
    _edited({id}[], {id}[], boolean)
    _edit_lists(prepared_set, {id}[], "char", boolean)
    _edit_layers(prepared_set, {id}[], "char")
    _edit_entries(prepared_set, {id}[], boolean)
    _edit_reverse_entries(prepared_set, {id}[], boolean)
    _refresh_nearest(prepared_set, {id}[])
    _refresh_farthest(prepared_set, {id}[])
    _offer_farthest(prepared_set, {id}, place)
    _edit_blocks(prepared_set, {id}[], boolean)
    _add(prepared_set, {id}[], place[])
    _remove(prepared_set, {id}[])
    _members(place[], {id}[])
    _at_vertices({id}[])
    _clear(integer)
    _claim_set(text, integer, boolean, boolean, integer)
    _lock_set(text)
    set_targets_at(text, place[], integer, boolean, {id}[])
    set_targets(text, {id}[], integer, boolean, {id}[])
    _change(prepared_set, {id}[], {id}[], place[])
    add_targets_at(text, place[], {id}[])
    add_targets(text, {id}[], {id}[])
    remove_targets(text, {id}[])
    drop_targets(text)
"""


def functions_of_0001(id_type: str, decimals: int) -> list[str]:
    """The signatures of the functions in a graph of format 0001."""
    text = _FUNCTIONS_OF_0001.format(id=id_type, unscale="_as_float" if decimals else "_as_bigint")
    return [line.strip() for line in text.strip().splitlines()]
