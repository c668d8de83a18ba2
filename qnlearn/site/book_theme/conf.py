"""Sphinx's settings for the book."""

import html
from pathlib import Path

project = html_title = Path(__file__).with_name("title.txt").read_text("utf-8")
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
extensions += ["qnlearn.site.book_html"]
# Not faults here: code that is a fragment, a skipped heading level, a page reached only by a link.
suppress_warnings = ["misc.highlighting_failure", "myst.header", "toc.not_included"]
smartquotes = False  # --flags keep their hyphens

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
# The book shows the still picture that is saved with a widget.
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
myst_enable_extensions = ["amsmath", "dollarmath", "html_image", "strikethrough"]
myst_dmath_double_inline = True
myst_heading_anchors = 6

# The API reference. Each docstring gives its types in words, beside the parameters.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autosummary_generate = False
default_role = "literal"
napoleon_google_docstring = False
# With these two, a line that names several parameters or attributes stays one entry.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

# Outputs are HTML with $...$ in them, which only MathJax can find.
myst_update_mathjax = False
mathjax_path = "mathjax/tex-chtml-full.js"
mathjax3_config = {
    "tex": {"inlineMath": [["$", "$"], ["\\(", "\\)"]]},
    "options": {"enableMenu": False},  # its speech engine would come from another host
}

html_theme = "sphinx_book_theme"
html_theme_options = {
    "logo": {"text": html.escape(html_title)},
    "search_bar_text": "Search the course",
    "use_download_button": False,
    "use_fullscreen_button": False,
    "navbar_persistent": [],
    "back_to_top_button": False,
    "footer_content_items": [],
    "navigation_with_keys": False,  # the arrows scroll wide tables and formulas
}
templates_path = ["templates"]
html_static_path = ["static"]
html_css_files = ["book.css", ("print.css", {"media": "print"})]
# The priority puts them before MathJax, which starts to typeset as soon as it is loaded.
html_js_files = [(name, {"defer": "defer", "priority": 400}) for name in ("book.js", "search.js")]
html_favicon = "static/book.svg"
html_copy_source = html_use_index = False
