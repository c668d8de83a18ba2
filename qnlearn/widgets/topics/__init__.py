"""The course's widgets, in a module for each topic."""
