"""JupyterLab in headless Chromium, for screenshots, the browser test and the benchmark."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from qnlearn.widgets.saving import WIDGET_VIEW

JUPYTERLAB = [sys.executable, "-m", "jupyterlab"]
# Generous, because a busy machine is slow at everything. Only a failure waits this long.
PATIENCE_SECONDS = 240
SCREEN = {"width": 1280, "height": 900}
_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def find_browser():
    """The path of Chromium: QNLEARN_BROWSER, or the first on the PATH. None if there is none."""
    names = [os.environ["QNLEARN_BROWSER"]] if "QNLEARN_BROWSER" in os.environ else _BROWSERS
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def lab_server(command, scratch, *, dark=False, hide_news=True):
    """Run a command that starts JupyterLab, with all its state in `scratch`. Yields its details."""
    scratch = Path(scratch)
    _write_settings(scratch / "settings", dark, hide_news)
    folders = {
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "IPYTHONDIR": "ipython",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
    }
    environment = os.environ | {name: str(scratch / folder) for name, folder in folders.items()}
    options = ["--no-browser", "--port=0", "--expose-app-in-browser"]
    options += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--allow-root")
    log = scratch / "server.log"
    with log.open("wb") as output:
        server = psutil.Popen(
            [*map(str, command), *options],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        yield wait_for_server(server, scratch / "runtime", log)
    finally:
        stop(server)


@contextmanager
def browser_page(scale=1):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=_OFFLINE)
        try:
            page = browser.new_page(viewport=SCREEN, device_scale_factor=scale)
            page.set_default_timeout(1000 * PATIENCE_SECONDS)
            yield page
        finally:
            browser.close()


def open_notebook(page, server, path):
    page.goto(f"{server['url']}lab/tree/{path}?token={server['token']}&reset")
    wait_for_kernel(page)


def wait_for_kernel(page):
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.locator("#jupyterlab-splash").wait_for(state="detached")


def run_all(page):
    """Run every cell, wait for the widgets to show, and return the errors and warnings."""
    page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
    wait_for_kernel(page)
    cells = page.evaluate("jupyterapp.shell.currentWidget.model.toJSON().cells")
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    # Every widget writes a caption when it is ready, except the form of a sheet's guided steps.
    widgets = [
        output
        for cell in cells
        for output in cell.get("outputs", [])
        if WIDGET_VIEW in output.get("data", {}) and "sheet.steps(" not in cell["source"]
    ]
    page.wait_for_function(
        """count => [...document.querySelectorAll('.jp-NotebookPanel .qn-caption')]
            .filter(caption => caption.textContent).length >= count""",
        arg=len(widgets),
    )
    errors = [f"{output['ename']}: {output['evalue']}" for output in outputs if "ename" in output]
    return errors + [
        "".join(output["text"]) for output in outputs if output.get("name") == "stderr"
    ]


def _write_settings(folder, dark, hide_news):
    settings = {
        "apputils-extension/themes": {"theme": f"JupyterLab {'Dark' if dark else 'Light'}"},
        "apputils-extension/notification": {"fetchNews": "false" if hide_news else "none"},
        "docmanager-extension/plugin": {"autosave": False},
        # Cells out of sight are otherwise left unrendered.
        "notebook-extension/tracker": {"windowingMode": "none", "scrollPastEnd": False},
    }
    for name, values in settings.items():
        path = folder / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values), encoding="utf-8")


def wait_for_server(server, runtime, log):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        for path in runtime.glob("jpserver-*.json"):
            # Jupyter writes this file just before it starts to listen.
            with suppress(ValueError, OSError):
                details = json.loads(path.read_bytes())
                socket.create_connection((details["hostname"], details["port"])).close()
                return details
        time.sleep(0.1)
    raise RuntimeError(f"JupyterLab did not start:\n{log.read_text(encoding='utf-8')}")


def stop(server, seconds=8):
    if server.poll() is not None:
        return
    family = [server, *server.children(recursive=True)]
    server.terminate()
    for process in psutil.wait_procs(family, timeout=seconds)[1]:
        with suppress(psutil.NoSuchProcess):
            process.kill()
