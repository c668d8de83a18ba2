"""Grade a class's notebooks. The `qnlearn grade` command is this package's only public interface.

`intake` finds and reads submissions, `running` executes them without the key, and `marking` marks
the answers that come back. `batch` calls these for each notebook. `job` does the rest: `rows`
combines the marks with the roster, `adjusting` applies the instructor's changes, and `reports`
writes them out.
"""
