"""Sphinx's settings for the manual, which `make docs` builds into site/.

The source folder is the root of the repository, so that links between files work on the site as they stand.
Nothing is fetched, either to build the site or to read it.
"""

from pygments.lexers import PythonLexer
from sphinx.highlighting import lexers

from sitepat import __version__

project = "sitepat"
release = __version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_external_toc"]
include_patterns = ["README.md", "config/README.md", "docs/*.md", "docs/*.rst"]
exclude_patterns = [".*", "benchmarks", "results", "site"]  # large folders, which Sphinx would walk
external_toc_path = "docs/contents.yaml"

myst_heading_anchors = 4  # the anchors that GitHub gives to headings
smartquotes = False  # it would turn the -- of a flag into a dash
lexers["snakemake"] = PythonLexer()

default_role = "code"  # what backticks mean in a docstring
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # NumPy's ArrayLike would be spelled out over three lines

html_theme = "furo"
html_title = f"sitepat {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False
