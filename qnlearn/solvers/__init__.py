"""Solvers: functions from a model to a result."""
