"""Read a file of your own: `table` decodes it; `places`, `shapes`, `formats` and `groups` find the
numbers in it; `kinds` tells new counts from totals, and `tidy` makes one row a day."""

import io
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from course_lib import arguments
from course_lib.data import first_wave, tidy
from course_lib.data.outbreak import COUNTS, Outbreak, as_date
from course_lib.data.reader import formats, kinds
from course_lib.data.reader.places import key
from course_lib.data.reader.questions import Answers


def read(
    path: str | os.PathLike[str],
    country: str | None = None,
    population: float | None = None,
    *,
    cumulative: bool | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    duplicates: str | None = None,
    territories: bool = False,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    since: Any = None,
) -> Outbreak:
    """The counts in a CSV or xlsx file: Johns Hopkins, ECDC, Our World in Data, RKI or your own.

    Look at `.notes` of the result. Where the file leaves a question open, `AmbiguousFile` names
    the argument that settles it:

    cumulative   True for running totals, False for new counts
    dayfirst     True if 01/02/2020 is 1 February
    decimal      "," if 1.234 is over a thousand, "." if 1,234 is
    duplicates   "sum", "first" or "last", for dates that have several rows
    territories  True adds overseas territories to a country's own row
    sheet        the name of a workbook's sheet
    columns      your headings, like {"date": "Stand", "cases": "Dresden"}; {"cases": "one a row"}
                 counts the rows. `.columns` of the result says which were taken.
    encoding     for text that is none of UTF-8, UTF-16 and cp1252
    since        the first date to keep
    """
    arguments.kind("path", path, str | os.PathLike, "the name of a file")
    if population is not None:
        arguments.number("population", population, 1)
    answers = Answers(
        country,
        cumulative,
        dayfirst,
        decimal,
        duplicates,
        territories,
        sheet,
        columns or {},
        encoding,
    )
    _check(answers)
    file = Path(os.path.expanduser(path))  # noqa: PTH111, which never raises
    try:
        found = formats.reported(file, answers)
    except OSError as error:
        raise ValueError(f"The file {file.name!r} cannot be opened: {error.strerror}.") from None
    except UnicodeError:
        raise ValueError(f"The file is not text in encoding={encoding!r}.") from None
    counts = kinds.settle(found.counts, answers, found.notes, found.taken)
    notes: list[str] = []
    name, population = found.name or country or file.stem, population or found.population
    if encoding is None and re.search("([\x80-\u02ff\u2013-\u2122].?){3}", found.name):
        notes.append(f"If the name {name!r} is garbled, give the file's encoding, like 'cp1251'.")
    for known in first_wave.countries():
        if population is None and key(known) == key(found.name or country or ""):
            population = first_wave.load(known).population
            notes.append(f"The population, {population:,}, is the UN's figure for {known} in 2020.")
    first_day = None if since is None else as_date("since", since)
    outbreak = tidy.to_outbreak(name, population, counts, file.name, first_day)
    outbreak.columns = {role: headings[0] for role, headings in found.taken.items() if headings}
    notes = _column_notes(found, outbreak.columns) + found.notes + outbreak.notes + notes
    outbreak.notes = list(dict.fromkeys(notes))
    return outbreak


def _column_notes(found: formats.Reported, columns: dict[str, str]) -> list[str]:
    """Which column is what, unless every heading is used and plainly says so itself."""
    used = {heading for headings in found.taken.values() for heading in headings}
    unused = [heading for heading in found.others if heading not in used]
    if not unused and not any(c.fit == 1 and c.heading in used for c in found.counts):
        return []
    note = "Columns taken: " + ", ".join(f"{h!r} as {role}" for role, h in columns.items()) + "."
    if unused:
        more = f" and {len(unused) - 8} more" * (len(unused) > 8)
        note += f" Not used: {unused[:8]}{more}; columns= chooses others."
    return [note]


def _check(answers: Answers) -> None:
    allowed: dict[str, list[Any]] = {
        "cumulative": [True, False, None],
        "dayfirst": [True, False, None],
        "territories": [True, False],
        "decimal": [".", ",", None],
        "duplicates": ["sum", "first", "last", None],
    }
    for name, choices in allowed.items():
        if (value := getattr(answers, name)) not in choices:
            raise ValueError(f"{name} must be one of {choices}, not {value!r}")
    for name in ("country", "sheet", "encoding"):
        arguments.kind(name, getattr(answers, name), str | None, "a name in quotes or None")
    roles, columns = ("date", "week", *COUNTS, "country", "population"), answers.columns
    if not isinstance(columns, Mapping) or not all(
        role in roles and isinstance(heading, str) for role, heading in columns.items()
    ):
        raise ValueError(f"columns must map some of {roles} to headings, not {columns!r}")
    try:
        io.TextIOWrapper(io.BytesIO(), answers.encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding must be one like 'cp1250', not {answers.encoding!r}") from None
