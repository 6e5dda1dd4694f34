"""Text as Excel and VBA can hold it."""

import re

from xlvar.errors import XlvarError

CATEGORY = "xlvar"
LONGEST = 255
"""Excel's limit for help, and for text in an array that a function returns."""

_LINE = 500  # VBA refuses a line of more than 1,023 characters


def clipped(text: str) -> str:
    return text if len(text) <= LONGEST else text[: LONGEST - 3] + "..."


def explained(error: Exception) -> str:
    """Any exception as a plain message, with no traceback."""
    if isinstance(error, XlvarError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory; use less data or fewer simulations"
    detail = " ".join(str(error).split())
    return f"unexpected {type(error).__name__}; run xlvar doctor, and report it: {detail}"


def literal(text: str) -> str:
    """A VBA expression for `text`, in ASCII: source code is stored in a Western code page."""
    terms = []
    for plain, other in re.findall(r"([ -~]{1,200})|(.)", text, re.DOTALL):
        if plain:
            terms.append('"' + plain.replace('"', '""') + '"')
        units = other.encode("utf-16-le", "surrogatepass")
        terms += [f"ChrW({unit})" for unit in memoryview(units).cast("H")]
    lines = [terms[0] if terms else '""']
    for term in terms[1:]:
        if len(lines[-1]) + len(term) > _LINE:
            lines.append(term)
        else:
            lines[-1] += f" & {term}"
    return " & _\n            ".join(lines)
