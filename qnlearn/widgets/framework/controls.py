"""The controls that a widget can declare.

Two options are common to all. A `slow` control waits for its release. A `scene` control changes
the axes themselves: its value is passed to the backdrop too, which is drawn once for each value.
"""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real

import ipywidgets

from qnlearn.display.formatting import plain, without_round_off


class Control:
    """`input` is the ipywidget that holds the value, and `row` is all that is shown of it."""

    _css_class = "qn-slider"

    def __init__(
        self, label: str, widget: ipywidgets.Widget, *, slow: bool = False, scene: bool = False
    ) -> None:
        self.label, self.input = label, widget
        self.slow, self.scene = slow, scene
        # The label is the input's own, so that a screen reader ties the two together.
        widget.description = label.replace("$", r"\$")
        if widget.has_trait("continuous_update"):
            widget.continuous_update = not slow
        self.row = ipywidgets.Box([widget], _dom_classes=["qn-control", self._css_class])

    @property
    def value(self) -> object:
        if isinstance(self.input, ipywidgets.FloatSlider):
            # The browser adds up steps, and would otherwise hand over a load of 0.9999999999999999.
            return without_round_off(self.input.value)
        return self.input.value

    @value.setter
    def value(self, value: object) -> None:
        self._move_to(value)

    def _move_to(self, value: object) -> None:
        self.input.value = value

    def extremes(self) -> list[object]:
        """The ends of the control's range, or all of its options."""
        return [self.input.min, self.input.max]

    def setting(self) -> str:
        """The label and the value, for the still picture."""
        return f"{self.label}: {plain(self.value)}"


class Slider(Control):
    """A number from `low` to `high`: whole if all the arguments are. Put the unit in the label."""

    def __init__(
        self, label: str, low: float, high: float, value: float, *, step: float = 1, **options: bool
    ) -> None:
        # A student's own model may lie outside the range that suits the lesson's.
        limits = {"min": min(low, value), "max": max(high, value), "step": step}
        if all(isinstance(number, int) for number in (value, *limits.values())):
            slider = ipywidgets.IntSlider(value, **limits)
        else:
            places = max(0, -int(Decimal(f"{step:.6g}").as_tuple().exponent))
            slider = ipywidgets.FloatSlider(value, readout_format=f".{places}f", **limits)
        super().__init__(label, slider, **options)


class Steps(Slider):
    """A position from 0 to `last`, with Back and Next buttons."""

    def __init__(self, label: str, last: int, value: int = 0) -> None:
        super().__init__(label, 0, last, value)
        self.back = ipywidgets.Button(description="Back", icon="arrow-left")
        self.next = ipywidgets.Button(description="Next", icon="arrow-right")
        self.back.on_click(lambda _: self._move_to(self.input.value - 1))
        self.next.on_click(lambda _: self._move_to(self.input.value + 1))
        self.row.children = [self.back, self.next, self.input]
        self.row.add_class("qn-steps")


class Choice(Control):
    """One of a few options: a list, or a mapping from what is shown to what is passed."""

    _css_class = "qn-choice"

    def __init__(
        self, label: str, choices: Iterable[object], value: object = None, **options: bool
    ) -> None:
        if isinstance(choices, Mapping):
            pairs = list(choices.items())
        else:
            pairs = [(plain(choice), choice) for choice in choices]
        self.choices = [choice for _, choice in pairs]
        kind = self._input_class(width=len(label) + sum(len(text) + 4 for text, _ in pairs))
        first = self.choices[0] if value is None else value
        super().__init__(label, kind(options=pairs, value=first), **options)

    def _input_class(self, width: int) -> type[ipywidgets.Widget]:
        """Buttons if they fit on one line, which `width` characters would fill."""
        return ipywidgets.ToggleButtons if width <= 90 else ipywidgets.Dropdown

    def extremes(self) -> list[object]:
        return self.choices

    def setting(self) -> str:
        return f"{self.label}: {self.input.label}"


class Scale(Choice):
    """A slider over the given values, such as powers of ten."""

    _css_class = "qn-slider"

    def _input_class(self, width: int) -> type[ipywidgets.Widget]:
        return ipywidgets.SelectionSlider

    def _move_to(self, value: object) -> None:
        # The values follow the student's model, and may lack the one that a lesson asks for.
        numbers = [choice for choice in self.choices if isinstance(choice, Real)]
        if isinstance(value, Real) and numbers == self.choices and value not in numbers:
            wanted = float(value)
            value = min(numbers, key=lambda number: abs(float(number) - wanted))
        self.input.value = value

    def extremes(self) -> list[object]:
        return [self.choices[0], self.choices[-1]]


class Toggle(Control):
    """A tick box."""

    _css_class = "qn-toggle"

    def __init__(self, label: str, value: bool = False, **options: bool) -> None:
        super().__init__(label, ipywidgets.Checkbox(value, indent=False), **options)

    def extremes(self) -> list[object]:
        return [False, True]

    def setting(self) -> str:
        return f"{self.label}: {'yes' if self.value else 'no'}"


class Text(Control):
    """Text to edit, which is read when the student leaves the box or, in one line, hits Enter."""

    _css_class = "qn-text"

    def __init__(self, label: str, value: str, *, rows: int = 1, **options: bool) -> None:
        box = ipywidgets.Text(value) if rows == 1 else ipywidgets.Textarea(value, rows=rows)
        super().__init__(label, box, **{**options, "slow": True})

    def extremes(self) -> list[object]:
        return ["", "-1", "nan", "1e999", "<b>$x$</b>"]

    def setting(self) -> str:
        return f"{self.label}: {' / '.join(self.input.value.splitlines())}"


class Button(Control):
    """True for the one update that its click causes, and False otherwise."""

    _css_class = "qn-button"

    def __init__(self, label: str) -> None:
        super().__init__(label, ipywidgets.Valid(False), slow=True)
        self.button = ipywidgets.Button(description=label)
        self.button.on_click(lambda _: self._move_to(True))
        self.row.children = [self.button]

    def extremes(self) -> list[object]:
        return [True]

    def setting(self) -> str:
        return ""
