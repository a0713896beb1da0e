"""Rendering report.html, one file that embeds its figures and so works offline."""

import base64
import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
from markupsafe import Markup

from sitepat.phrases import distinct, in_words
from sitepat.qc.accounts import ALL_SOURCES
from sitepat.report import numbers
from sitepat.report.contents import Contents, PageSection
from sitepat.version import __version__

_PACKAGE = Path(__file__).parents[1]
_PLACES = ("trust", "next", "links", "section", "computed", "methods", "script")  # see PageSection


class ShownAnalysis(NamedTuple):
    """One analysis as it appears on the page."""

    name: str  # the name of the analysis's package
    terminal_lines: Sequence[str]
    section: PageSection


def render_page(
    contents: Contents,
    shown: Sequence[ShownAnalysis],
    provenance: Mapping[str, Any],
    svg: Mapping[str, bytes],
    links: Mapping[str, str],
) -> str:
    """Return the text of report.html.

    `svg` holds each figure by name. `links` maps the usual path of each figure file to its actual path, which
    differs if the user has a file of the usual name.
    """
    # A figure that is embedded as an image cannot run a script, and shares no styles with the page.
    images = {}
    for name, content in svg.items():
        images[name] = "data:image/svg+xml;base64," + base64.b64encode(_compact(content)).decode()
    shared = {
        "rows": contents.rows,
        "roles": contents.roles,
        "config": contents.config,
        "warnings": contents.findings.warnings,
        "provenance": provenance,
        "images": images,
        "links": links,
    }
    places = _fill_places(shown, shared)

    sections = [each.section for each in shown]
    accounts = contents.rows("sites")
    files = {row["source"] for row in accounts if row["reason"] in ("records", "calls")}
    template = _environment().get_template("report.html")
    return template.render(
        shared,
        places=places,
        has_sortable='<div class="sortable"' in places["section"],  # only then are its style and script added
        config_text=json.dumps(contents.config, indent=1, ensure_ascii=False),
        sites=[row for row in accounts if row["source"] == ALL_SOURCES or row["source"] in files],
        subjects=[subject for section in sections for subject in section.subjects],
        uses_jackknife=any(section.uses_jackknife for section in sections),
        references=sorted(distinct(reference for section in sections for reference in section.references)),
    )


def _fill_places(shown: Sequence[ShownAnalysis], shared: Mapping[str, Any]) -> dict[str, Markup]:
    """Return the HTML that the analyses contribute to each place on the page, by the name of the place."""
    environments = {each.name: _environment(each.name) for each in shown}

    def render(each: ShownAnalysis, place: str) -> Markup:
        try:
            template = environments[each.name].get_template(f"{place}.html")
        except jinja2.TemplateNotFound:
            return Markup()
        values = {**shared, "anchor": each.name, "terminal_lines": each.terminal_lines, **each.section.values}
        return Markup(template.render(values))

    places = {"answer": Markup("\n").join(render(each, "answer") for each in shown)}
    ranked = sorted(shown, key=lambda each: each.section.rank)
    for place in _PLACES:
        places[place] = Markup("\n").join(render(each, place) for each in ranked).strip()
    return places


def _environment(*analyses: str) -> jinja2.Environment:
    """Return a Jinja environment that looks for templates in these analyses' folders, then in report/."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([_PACKAGE / name / "templates" for name in (*analyses, "report")]),
        bytecode_cache=_compiled_templates(),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": numbers.number, "percent": numbers.percent, "in_words": in_words}
    environment.globals |= {"interval": numbers.interval}
    return environment


def _compiled_templates() -> jinja2.BytecodeCache | None:
    """Return a cache for compiled templates, since compiling them takes longer than rendering them."""
    folder = matplotlib.get_cachedir()
    if not os.access(folder, os.W_OK):
        return None
    return jinja2.FileSystemBytecodeCache(folder, f"sitepat-{__version__}-%s.template")


def _compact(svg: bytes) -> bytes:
    """Return an SVG a third smaller, without indentation and with two decimals. Its text is not changed."""

    def compact_tag(tag: re.Match[bytes]) -> bytes:
        rounded = re.sub(rb"(\.\d\d)\d+", rb"\1", tag[0])
        return re.sub(rb"\s+", b" ", rounded)

    return re.sub(rb"<[^>]*>", compact_tag, re.sub(rb">\n\s*<", b"><", svg))
