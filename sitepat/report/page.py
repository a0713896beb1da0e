"""The page: one HTML file that holds its figures, and so works offline."""

import base64
import json
import re
from collections.abc import Mapping
from typing import Any

import jinja2

from sitepat.phrases import in_words
from sitepat.qc.accounts import ALL_SOURCES
from sitepat.report.analysis import Analysis
from sitepat.report.sections import sections_of
from sitepat.report.terminal import other_answers
from sitepat.targets import words
from sitepat.targets.raw import OUTLYING_Z


def render_page(analysis: Analysis, svg: Mapping[str, bytes], links: Mapping[str, str]) -> str:
    """`svg` is by the figure's name. `links` has the path of each of its files, by the usual path."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sitepat.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": words.number, "percent": words.percent, "in_words": in_words}
    environment.globals |= {"interval": words.interval}

    # As an image of its own, a figure can run no script and shares no style with the page.
    images = {
        name: "data:image/svg+xml;base64," + base64.b64encode(_compact(content)).decode()
        for name, content in svg.items()
    }
    files = {row["source"] for row in analysis.rows("sites") if row["reason"] in ("records", "calls")}
    values: dict[str, Any] = {}
    references = []  # further ones, for the paragraph on methods
    for section in sections_of(analysis):
        values |= section.page_values(analysis)
        references += values.pop("references", [])
    roles = analysis.roles
    config = analysis.provenance["config"]
    return environment.get_template("report.html").render(
        rows=analysis.rows,
        warnings=analysis.findings.warnings,
        provenance=analysis.provenance,
        config=config,
        config_text=json.dumps(config, indent=1, ensure_ascii=False),
        truth=analysis.truth,
        other_answers=other_answers(analysis.findings),
        roles=roles,
        images=images,
        links=links,
        sites=[
            row for row in analysis.rows("sites") if row["source"] == ALL_SOURCES or row["source"] in files
        ],
        outlying_errors=OUTLYING_Z,
        references=sorted(references),
        **values,
    )


def _compact(svg: bytes) -> bytes:
    """A third smaller: no indentation, and places to a hundredth of a point. Text between tags is kept."""

    def compact_tag(tag: re.Match[bytes]) -> bytes:
        rounded = re.sub(rb"(\.\d\d)\d+", rb"\1", tag[0])
        return re.sub(rb"\s+", b" ", rounded)

    return re.sub(rb"<[^>]*>", compact_tag, re.sub(rb">\n\s*<", b"><", svg))
