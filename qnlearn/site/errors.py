"""How a build tells its user of faults and of progress."""

from collections.abc import Callable

Report = Callable[[str], None]  # takes one line of progress, or a warning


class SiteError(Exception):
    """The site cannot be made. The message says why, and what to do."""
