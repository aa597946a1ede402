"""What every reader returns."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

Cells = dict[str, str]
Note = tuple[int, str]  # where in the file, and what is wrong there


@dataclass(frozen=True)
class Format:
    """What sets one system's files apart."""

    name: str
    # Our heading for one of theirs. An empty one skips the column without a warning.
    heading: Callable[[str], str] = str
    # What a blank or NULL cell means, by our heading.
    blanks: Mapping[str, str] = field(default_factory=dict)
    # Adjusts a row in place, and may return a warning.
    finish: Callable[[Cells], str | None] | None = None
    # The system's own roles, and what each becomes unless it is mapped or is in the configuration.
    built_in_roles: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    optional_roles: Collection[str] = ()  # skipped unless mapped or in the configuration
    marks_superusers: bool = False  # so a group that is merely called `admin` makes none
    skips_unknown_apps: bool = False
    has_fixed_headings: bool = True  # so an unknown heading is not a misspelling of ours


CSV = Format("CSV", has_fixed_headings=False)


@dataclass
class UserFile:
    """A parsed file: each row's cells by column, errors and warnings, all with their positions."""

    format: Format = CSV
    unit: str = "line"  # what the positions count
    rows: list[tuple[int, Cells]] = field(default_factory=list)
    faults: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    has_groups: bool = False  # the roles come from a column of another system's groups
