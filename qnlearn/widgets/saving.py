"""Saving a notebook so that its widgets reopen as still pictures.

A saved widget points to an object in a kernel. Once that kernel has gone, JupyterLab shows "model
not found", although the still picture is saved beside the pointer. So the pointer is not saved.
"""

from typing import Any

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def drop_live_views(notebook: dict[str, Any]) -> None:
    """Leave only the still of each widget that has one."""
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            if "text/html" in output.get("data", {}):
                output["data"].pop(WIDGET_VIEW, None)


def before_save(model: dict[str, Any], **_: object) -> None:
    """Jupyter's `pre_save_hook`, which `qnlearn lab` sets."""
    notebook = model.get("content") if model.get("type") == "notebook" else None
    # With "Save Widget State" on, the pointers lead to a copy in the file, and work.
    if notebook and "widgets" not in notebook.get("metadata", {}):
        drop_live_views(notebook)
