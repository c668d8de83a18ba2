import json
import os
import subprocess
import sys
import urllib.error
import urllib.request

import pytest

from qnlearn.launcher.jupyter import PROGRESS, opening_page, split_folder
from tools.lab_browser import wait_for_server

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "folder", "options"),
    [
        ("", None, ""),
        ("mine --port 9000", "mine", "--port 9000"),
        ("--port 9000", None, "--port 9000"),
        ("--port=9000 mine", "mine", "--port=9000"),
        ("--no-browser mine --debug", "mine", "--no-browser --debug"),
    ],
)
def test_the_folder_is_told_from_jupyterlabs_options(words, folder, options):
    assert split_folder(words.split()) == (folder, options.split())


@pytest.mark.parametrize(
    ("stored", "opened"),
    [
        ('{"notebook": "course/é #1.ipynb"}', "course/%C3%A9%20%231.ipynb"),
        *(
            (stored, "course/00_start_here.ipynb")
            for stored in ("", "[]", '{"notebook": 3}', '{"notebook": "course/deleted.ipynb"}')
        ),
    ],
)
def test_it_reopens_the_last_notebook_if_that_still_exists(tmp_path, stored, opened):
    (tmp_path / "course").mkdir()
    (tmp_path / "course/é #1.ipynb").touch()
    (tmp_path / "course/00_start_here.ipynb").touch()
    (tmp_path / PROGRESS).write_text(stored, "utf-8")
    assert opening_page(tmp_path) == f"/lab/tree/{opened}"


def test_without_the_first_lesson_it_opens_the_folder_of_lessons(tmp_path):
    assert opening_page(tmp_path) == "/lab/tree/course"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """`qnlearn lab` on a machine where another Python has taken the name python3."""
    scratch = tmp_path_factory.mktemp("lab")
    for name in ("python3", "other"):
        kernel = scratch / "elsewhere/kernels" / name
        kernel.mkdir(parents=True)
        spec = {"argv": ["another-python"], "display_name": name, "language": "python"}
        (kernel / "kernel.json").write_text(json.dumps(spec))
    environment = os.environ | {
        "JUPYTER_PATH": str(scratch / "elsewhere"),
        "JUPYTER_RUNTIME_DIR": str(scratch / "runtime"),
        "JUPYTER_CONFIG_DIR": str(scratch / "config"),
        "JUPYTER_DATA_DIR": str(scratch / "data"),
    }
    command = [sys.executable, "-m", "qnlearn", "lab", "--no-browser", "--allow-root"]
    log = scratch / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            command, cwd=scratch, env=environment, stdin=subprocess.DEVNULL, stderr=output
        )
    try:
        details = wait_for_server(process, scratch / "runtime", log)
        (opens,) = scratch.glob("runtime/jpserver-*-open.html")
        yield details | {"opens": opens, "scratch": scratch}
    finally:
        process.terminate()
        process.wait()


def get(server, path):
    return json.load(DIRECT.open(f"{server['url']}{path}?token={server['token']}", timeout=60))


@pytest.mark.slow
def test_it_opens_the_first_lesson_in_the_students_copy(server):
    assert get(server, "api/contents/course/00_start_here.ipynb")["writable"]
    assert "/lab/tree/course/00_start_here.ipynb" in server["opens"].read_text()
    assert server["scratch"].joinpath("qnlearn-course").samefile(server["root_dir"])


def test_it_keeps_the_token_and_the_loopback_address(server):
    assert server["hostname"] == "localhost"
    assert len(server["token"]) >= 32
    with pytest.raises(urllib.error.HTTPError, match="403"):
        DIRECT.open(f"{server['url']}api/contents", timeout=60)


@pytest.mark.slow
def test_notebooks_run_on_this_python_and_other_kernels_stay(server):
    kernels = get(server, "api/kernelspecs")["kernelspecs"]
    assert kernels["python3"]["spec"]["argv"][0] == sys.executable
    assert kernels["other"]["spec"]["argv"] == ["another-python"]


@pytest.mark.slow
def test_no_offer_of_news_covers_the_lesson(server):
    page = DIRECT.open(f"{server['url']}lab?token={server['token']}", timeout=60).read().decode()
    assert "apputils-extension:announcements" in page
