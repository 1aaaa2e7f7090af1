"""After any run of changes to edges, vertices and targets, the stored graph is as the judge's."""

import pytest

from cold import OnEdge
from cold.db.load.read_back import read_contents
from cold.db.sync.syncer import Syncer
from cold.labels.construction.labelling import build_labels
from tests.labels.graphs import label_of
from tests.reference import Examined, Judge, ask_every_query
from tests.strategies import KINDS, awkward_case, some_edge

pytestmark = pytest.mark.filterwarnings("ignore::cold.ColdWarning")
STEPS = 6


class History:
    """A table, a graph that follows it, and a list of the same edges."""

    def __init__(self, db, sql, case, compact):
        self.sql, self.case, self.rng = sql, case, case.rng("history")
        self.edges, self.vertices = [], set()
        self.next_id = 100
        kind = case.kind
        id_type = kind.ids if kind.ids in ("text", "uuid") else "bigint"
        sql(f"CREATE TABLE way (a {id_type}, b {id_type}, cost numeric, back numeric, id bigint)")
        for edge in case.edges:
            self.insert(edge)
        columns = ["a AS source", "b AS target", *["id"] * kind.edge_ids]
        columns += ["cost"] * (kind.weights != "hops")
        columns += ["back AS reverse_cost"] * (kind.ways == "mixed")
        query = f"SELECT {', '.join(columns)} FROM way"
        self.graph = db.load(edges_sql=query, name="live", directed=case.directed, compact=compact)
        self.note_vertices()
        self.graph.watch("way", ends="a,b")
        self.syncer = Syncer(self.graph._runner.provider, "live", drop_lost_targets=True)
        self.sets, self.inbound = {}, kind.ids == "gapless"
        for name, precompute in ("near", False), ("stored", True):
            self.sets[name] = self.some_targets(5)
            places, ids = list(self.sets[name].values()), list(self.sets[name])
            self.graph.set_targets(
                name, places, 3, ids=ids, precompute=precompute, inbound=self.inbound
            )

    def note_vertices(self):
        self.vertices |= {end for edge in self.edges for end in edge[:2]}

    def some_places(self, count):
        places = [vertex for vertex in self.everybody() if vertex in self.vertices]
        if self.case.kind.edge_ids:
            places += [OnEdge(edge.id, self.rng.choice([0.25, 0.5])) for edge in self.edges[-4:]]
        return self.rng.choices(places, k=count)

    def some_targets(self, count):
        ids = self.rng.sample(self.case.own_ids, count)
        return dict(zip(ids, self.some_places(count), strict=True))

    def everybody(self):
        return list(dict.fromkeys(self.case.vertices + self.case.own_ids[:9]))

    def insert(self, edge):
        self.edges.append(edge._replace(id=edge.id if self.case.kind.edge_ids else self.next_id))
        self.next_id += 1
        self.sql("INSERT INTO way VALUES (%s, %s, %s, %s, %s)", self.edges[-1])

    def change_an_edge(self):
        rng, kind = self.rng, self.case.kind
        at = rng.randrange(len(self.edges))
        old, ends = self.edges[at], rng.choices(self.everybody(), k=2)
        match rng.choice(["insert", "insert", "delete", "delete", "weight", "move"]):
            case "delete" if len(self.edges) > 3:
                self.sql("DELETE FROM way WHERE id = %s", [self.edges.pop(at).id])
            case "weight" | "move" as how:
                new = some_edge(kind, rng, *(old[:2] if how == "weight" else ends), None)
                self.edges[at] = new._replace(id=old.id)
                update = "UPDATE way SET a = %s, b = %s, cost = %s, back = %s WHERE id = %s"
                self.sql(update, self.edges[at])
            case _:
                self.insert(some_edge(kind, rng, *ends, self.next_id))

    def change_targets(self):
        new = self.rng.choice(self.everybody())
        assert self.graph.add_vertices([new]) == (new not in self.vertices)
        self.vertices.add(new)
        name = self.rng.choice(list(self.sets))
        added = self.some_targets(2) | {self.rng.choice(self.case.own_ids): new}
        self.graph.targets(name).add(list(added.values()), ids=list(added))
        self.sets[name] |= added
        removed = self.rng.choice(list(self.sets[name]))
        self.graph.targets(name).remove([removed])
        del self.sets[name][removed]

    def sync(self):
        if self.rng.random() < 0.75:
            self.syncer.sync_query(everything=False)
        else:
            self.graph.sync(full=self.rng.random() < 0.5, drop_lost_targets=True)
        self.note_vertices()
        kept = {edge.id for edge in self.edges}
        for members in self.sets.values():
            for target, place in list(members.items()):
                if isinstance(place, OnEdge) and place.edge not in kept:
                    del members[target]

    def examine(self):
        named = self.case.kind.edge_ids
        edges = [edge if named else edge._replace(id=None) for edge in self.edges]
        judge = Judge(edges, self.case.directed, self.vertices)
        graph = Examined(self.graph, judge)
        graph.distance_matrix(judge.vertices, judge.vertices)
        for name, members in self.sets.items():
            judge.set_targets(
                name, list(members.values()), 3, ids=list(members), inbound=self.inbound
            )
        near, stored = (Examined(self.graph.targets(n), judge.targets(n)) for n in self.sets)
        for source in self.some_places(2):
            k = self.rng.randint(1, 3)
            for targets, rivals in (near, stored), (stored, near):
                ask_every_query(targets, source, ks=[k])
                targets.bichromatic_rknn(rivals, source, k)
        graph.path_steps(*self.rng.choices(judge.vertices, k=2))
        self.graph.verify()


def assert_labels_are_fresh(connection):
    _, graph, labels, *_ = read_contents(connection, "live")
    fresh = build_labels(graph, order="degree", rank=labels.rank, compact=labels.compact, threads=1)
    for vertex in range(graph.vertex_count):
        assert label_of(labels.forward.own, vertex) == label_of(fresh.forward.own, vertex)
        assert label_of(labels.backward.own, vertex) == label_of(fresh.backward.own, vertex)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "compact"), [(kind, at % 3 == 1) for at, kind in enumerate(KINDS)], ids=str
)
def test_random_changes(db, sql, kind, compact):
    history = History(db, sql, awkward_case(kind, seed=7), compact)
    for _ in range(STEPS):
        if history.rng.random() < 0.5:
            history.change_targets()
            history.examine()
        for _ in range(history.rng.choice([1, 1, 2, 6])):
            history.change_an_edge()
        history.sync()
        history.examine()
        with history.syncer.provider.writing() as connection, connection.transaction():
            assert_labels_are_fresh(connection)
