"""The balking queue of the contributor's guide. Its code is only there."""

from tests.test_docs import ROOT, examples

_model, _registration, *_ = examples(ROOT / "docs/adding-a-model.md")
_namespace = {"__name__": __name__}  # Pickle looks for the class in this module.
exec(_model + _registration, _namespace)
Balking = _namespace["Balking"]
