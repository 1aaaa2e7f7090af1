"""A report as one self-contained HTML page, and as Markdown with its plots beside it."""

import base64
import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path

from cold.bench.report.parts import ReportHeading, ReportPart, ReportPlot, ReportTable

_TITLE = "COLD benchmark"
_HEAD = f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{_TITLE}</title>
<style>
body {{ font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 64rem; margin: 2rem auto; padding: 0 1rem }}
h2 {{ margin-top: 3rem; border-bottom: 2px solid #0072b2; overflow-wrap: anywhere }}
h3 {{ margin: 1.8rem 0 .4rem; font-size: 1rem }}
nav a {{ margin-right: 1rem; color: #0072b2 }}
div {{ overflow-x: auto }}
img {{ display: block; max-width: 100%; margin: 1rem 0 }}
table {{ border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }}
th, td {{ padding: .2rem .7rem; border-bottom: 1px solid #e4e4e4; text-align: left;
         vertical-align: top }}
th {{ background: #f4f6f8 }}
p {{ color: #555; font-size: 13px; margin: .4rem 0 }}
.number {{ text-align: right; white-space: nowrap }}
.bad {{ color: #b3400a; font-weight: 600 }}
</style>
<h1>{_TITLE}</h1>"""
_TONE = {"wrong": "bad", "failed": "bad"}
_MARKUP = re.compile(r"[\\`*\[\]|~$#]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])")


def write_report(parts: Sequence[ReportPart], folder: Path) -> Path:
    """Write report.html, report.md and the plots that it links to. Returns the first."""
    files = {f"{part.name}.svg": part.svg for part in parts if isinstance(part, ReportPlot)}
    files["report.md"] = "\n\n".join([f"# {_TITLE}", *map(_markdown, parts)]) + "\n"
    files["report.html"] = "\n".join(_html(parts)) + "\n"
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8", errors="replace")
    return folder / "report.html"


def _html(parts: Sequence[ReportPart]) -> Iterator[str]:
    yield _HEAD
    headings = [(at, part) for at, part in enumerate(parts) if isinstance(part, ReportHeading)]
    links = (f'<a href="#part-{at}">{escape(heading.text)}</a>' for at, heading in headings)
    yield f"<nav>{' '.join(links)}</nav>"
    for at, part in enumerate(parts):
        if isinstance(part, ReportHeading):
            yield f'<h2 id="part-{at}">{escape(part.text)}</h2>'
            continue
        if isinstance(part, ReportPlot):
            data = base64.b64encode(part.svg.encode()).decode()
            yield f'<img alt="{escape(part.title)}" src="data:image/svg+xml;base64,{data}">'
        else:
            if part.title:
                yield f"<h3>{escape(part.title)}</h3>"
            yield f"<div><table>{_html_row(part, part.header, 'th')}"
            yield from (_html_row(part, row, "td") for row in part.rows)
            yield "</table></div>" + (f"<p>{escape(part.note)}</p>" if part.note else "")


def _html_row(table: ReportTable, cells: Iterable[str], tag: str) -> str:
    row = "<tr>"
    for column, cell in enumerate(cells):
        kinds = f"{'number' * (column >= table.words)} {_TONE.get(cell, '')}".strip()
        row += f'<{tag} class="{kinds}">' if kinds else f"<{tag}>"
        row += f"{escape(cell)}</{tag}>"
    return row + "</tr>"


def _markdown(part: ReportPart) -> str:
    if isinstance(part, ReportHeading):
        return f"## {_text(part.text)}"
    if isinstance(part, ReportPlot):
        return f"![{_text(part.title)}]({part.name}.svg)"
    title = part.title and f"### {_text(part.title)}"
    rule = ["---" if column < part.words else "--:" for column in range(len(part.header))]
    rows = [map(_text, part.header), rule, *(map(_text, row) for row in part.rows)]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join(filter(None, (title, lines, _text(part.note))))


def _text(text: str) -> str:
    """`text` on one line, with nothing in it that Markdown would take for markup."""
    return escape(_MARKUP.sub(r"\\\g<0>", " ".join(text.split())), quote=False)
