"""What a widget is made of: controls, a function that draws, and the frame that it returns."""

from qnlearn.widgets.framework.controls import Button, Choice, Scale, Slider, Steps, Text, Toggle
from qnlearn.widgets.framework.explorer import Explorer, Frame

__all__ = ["Button", "Choice", "Explorer", "Frame", "Scale", "Slider", "Steps", "Text", "Toggle"]
