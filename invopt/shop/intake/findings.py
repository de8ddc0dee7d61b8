"""What is found of a shop's files, as plain data."""

from dataclasses import dataclass, field

from invopt.base.questions import Question, Reply
from invopt.tables.files.preview import SheetPreview

# What may be done with a new file.
ADD = "add"
REPLACE = "replace"
LEAVE_OUT = "leave"


@dataclass(frozen=True)
class Arrival:
    """A new file, and what to do with it. The buyer is asked only where the evidence leaves a doubt."""

    preview: SheetPreview
    # One of the three, or None if the buyer must choose.
    action: str | None
    # What the buyer should know: the doubts, or else remarks on what is done.
    notes: tuple[str, ...] = ()
    # The safest comes first.
    choices: tuple[Reply, ...] = ()
    # The files of sales whose rows it has too, and that it takes the place of even if it is added.
    contains: tuple[str, ...] = ()


@dataclass(frozen=True)
class FileInView:
    # From the folder.
    name: str
    # None if it cannot be opened.
    preview: SheetPreview | None
    # By its index, what each column that is used was taken for. None if the reading did not come so far.
    uses: dict[int, str] | None = None
    problem: str = ""


@dataclass(frozen=True)
class AskedQuestion:
    question: Question
    # None while it is open.
    answer: Reply | None


@dataclass(frozen=True)
class FilesOfKind:
    kind: str
    files: list[FileInView]
    questions: list[AskedQuestion]
    # How much they hold, in words.
    extent: str = ""

    @property
    def open(self) -> list[AskedQuestion]:
        return [asked for asked in self.questions if asked.answer is None]

    @property
    def answered(self) -> list[AskedQuestion]:
        return [asked for asked in self.questions if asked.answer]


@dataclass(frozen=True)
class Correction:
    """One option that the buyer may set. Its value is "" where the readers are left to judge."""

    # As in invopt.toml, such as "decimal" or "columns.quantity".
    key: str
    label: str
    value: str
    # The label of each value. There are none if it takes any text.
    choices: dict[str, str] = field(default_factory=dict)
    hint: str = ""


@dataclass(frozen=True)
class Corrections:
    # By the title of their group.
    groups: dict[str, list[Correction]]
    # By a column's title, the values of the rows that are read.
    where: dict[str, list[str]]
    titles: list[str]


@dataclass(frozen=True)
class FolderSurvey:
    kinds: dict[str, FilesOfKind]
    lacking: list[str]
    # Each cause once.
    problems: list[str]
    warnings: list[str]
    # How many items can be ordered for.
    ready: int
    # None if invopt.toml cannot be read.
    corrections: Corrections | None

    @property
    def open_count(self) -> int:
        return sum(len(own.open) for own in self.kinds.values())
