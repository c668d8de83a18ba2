"""Every exported widget, for the tests and the benchmark."""

import nbformat

import qnlearn.widgets

NAMES = [name for names in qnlearn.widgets._TOPICS.values() for name in names]
# It has no controls in the kernel: it runs in the browser, and is tested there.
ANIMATIONS = ["network_animation"]
EXPLORERS = [name for name in NAMES if name not in ANIMATIONS]


def build(name):
    """The widget as it is with no arguments."""
    return getattr(qnlearn.widgets, name)()


def write_gallery(names, path):
    """A notebook that shows these widgets, one to a cell."""
    sources = ["import qnlearn as qn", *(f"qn.widgets.{name}()" for name in names)]
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    kernel = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
