"""The reference manual is made from docstrings: they are complete, and their examples run."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

from tests.test_architecture import public_names

ROOT = Path(__file__).parent.parent
PUBLIC = {name: value for name, value in public_names() if callable(value)}
METHODS = {
    method.__qualname__: method
    for value in PUBLIC.values()
    if inspect.isclass(value)
    for name, method in inspect.getmembers(value, inspect.isfunction)
    if not name.startswith("_") and method.__module__.startswith("qnlearn")
}
ANY = r"(typing\.)?Any|Value"
MODULES_WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in ROOT.glob("qnlearn/**/*.py")
    if re.search(r"^ *>>> ", path.read_text("utf-8"), re.M)
)


def sections(value):
    """A method may inherit its docstring, but a class needs its own."""
    text = (
        inspect.cleandoc(value.__doc__ or "") if inspect.isclass(value) else inspect.getdoc(value)
    )
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text or "", flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def parameters(value):
    """None for an error or a result: users catch or read those, and do not make them."""
    is_error = inspect.isclass(value) and issubclass(value, Exception)
    is_result = inspect.isclass(value) and "Parameters" not in sections(value)
    if is_error or (is_result and "Attributes" in sections(value)):
        return []
    return [p for p in inspect.signature(value).parameters.values() if p.name != "self"]


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_a_public_name_is_documented(name):
    value = (PUBLIC | METHODS)[name]
    found = sections(value)
    assert ">>> " in found.get("Examples", "")
    returns_nothing = inspect.isclass(value) or value.__annotations__["return"] is None
    assert returns_nothing or "Returns" in found
    headings = re.findall(r"^\S[^:\n]*", found.get("Parameters", ""), re.M)
    documented = set(re.findall(r"\w+", " ".join(headings)))
    assert {parameter.name for parameter in parameters(value)} <= documented


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_a_public_signature_has_real_types(name):
    value = (PUBLIC | METHODS)[name]
    types = {parameter.name: parameter.annotation for parameter in parameters(value)}
    types["return"] = getattr(value, "__annotations__", {}).get("return")
    assert [key for key, kind in types.items() if re.fullmatch(ANY, str(kind))] == []


@pytest.mark.parametrize("module", MODULES_WITH_EXAMPLES)
def test_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.testmod(import_module(module), optionflags=flags, verbose=False)
    assert attempted and not failed
