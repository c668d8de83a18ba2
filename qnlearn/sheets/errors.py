"""What can go wrong with a sheet, and with the form of an answer."""


class SheetError(ValueError):
    """A sheet cannot be defined, found or released. The message says what to change.

    Examples
    --------
    >>> from qnlearn.sheets import Sheet
    >>> Sheet("week 1")
    Traceback (most recent call last):
    ...
    qnlearn.sheets.errors.SheetError: Use only letters, digits, _ and - in a sheet's name, ...
    """


class FormError(ValueError):
    """An answer is not the kind of thing that was asked for. The message is for the student."""


class Unanswered(FormError):
    """There is no answer yet."""


# What an instructor's or a student's code may raise. exit() in it must not end qnlearn itself.
CODE_ERRORS = (Exception, SystemExit)


def describe_error(error: BaseException) -> str:
    """An error in an instructor's code, for the instructor."""
    if isinstance(error, SystemExit):
        return "the code calls exit() or raises SystemExit. Remove that: it must run to its end."
    return str(error) if isinstance(error, SheetError) else f"{type(error).__name__}: {error}"
