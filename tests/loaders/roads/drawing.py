"""Maps drawn in text. A letter is a node, whose id is its place in the alphabet."""

import re
from xml.sax.saxutils import quoteattr

import cold

METRES = 111.195
"""From one row to the next, and from one column to the next but one."""


def node(letter):
    return ord(letter) - ord("a") + 1


def tags_of(text):
    """Tags are written "key=value, key=value"."""
    return dict(tag.split("=", 1) for tag in text.split(", ") if tag)


def drawn(picture, ways, nodes=None, relations=()):
    """An extract in XML, on the equator.

    `ways` maps letters to tags, and a way with no `highway` or `route` is residential. Ways are
    numbered from 1. A relation is "FROM > VIA > TO: tags", with spaces between members.
    """

    def tags(text, **default):
        return "".join(
            f"<tag k={quoteattr(k)} v={quoteattr(v)}/>"
            for k, v in (default | tags_of(text)).items()
            if v
        )

    def member(name, role):
        numbers = {letters: number for number, letters in enumerate(ways, 1)}
        kind, ref = ("node", node(name)) if len(name) == 1 else ("way", numbers.get(name, 99))
        return f'<member type="{kind}" ref="{ref}" role="{role}"/>'

    parts = [
        f'<node id="{node(mark[0])}" lon="{8 + mark.start() / 2000}" lat="{-row / 1000}">'
        f"{tags((nodes or {}).get(mark[0], ''))}</node>"
        for row, line in enumerate(picture.strip("\n").splitlines())
        for mark in re.finditer("[a-z]", line)
    ]
    for number, (letters, text) in enumerate(ways.items(), 1):
        refs = "".join(f'<nd ref="{node(letter)}"/>' for letter in letters)
        road = "" if "route=" in text else "residential"
        parts.append(f'<way id="{number}">{refs}{tags(text, highway=road, name=letters)}</way>')
    for number, relation in enumerate(relations, 1):
        members, text = relation.split(": ", 1)
        roles = zip(("from", "via", "to"), members.split(">"), strict=True)
        listed = "".join(member(name, role) for role, names in roles for name in names.split())
        parts.append(f'<relation id="{number}">{listed}{tags(text, type="restriction")}</relation>')
    return f'<osm version="0.6">{"".join(parts)}</osm>'


def oracle_of(tmp_path, content, kind=cold.SearchOracle, **options):
    (file := tmp_path / "map.osm").write_text(content, encoding="utf-8")
    return kind(file, **options)


def route(oracle, ends):
    """The letters of the vertices on the way between two, or None."""
    found = oracle.path(*map(node, ends))
    return "".join(chr(ord("a") + vertex - 1) for vertex in found) if found else None
