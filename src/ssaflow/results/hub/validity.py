"""Which file for a hub may be submitted. One that rests on earlier counts is set aside under another name."""

from dataclasses import dataclass
from pathlib import Path

from ssaflow.base.files import read_json

FOLDER = "model-output"
_ASIDE = ".out-of-date"


@dataclass(frozen=True)
class Submitted:
    """The `file`, from the dataset's folder, or else the `problem`. `day` is the round's, if that was found."""

    file: str | None = None
    problem: str | None = None
    day: str | None = None


def read_submitted(note: Path) -> Submitted | None:
    return Submitted(**read_json(note)) if note.exists() else None


def set_aside(folder: Path, last: Submitted | None) -> None:
    """The file that was written last. With no note of it, that is the newest round's."""
    if last:
        files = [folder / last.file] if last.file else []
    else:
        # A name starts with the round's date, and that of one that is set aside already sorts after the original's.
        files = sorted(folder.glob(f"{FOLDER}/*/[0-9]*"), key=lambda path: path.name)[-1:]
    for file in files:
        if file.is_file() and file.suffix != _ASIDE:
            file.replace(file.with_name(file.name + _ASIDE))


def settle(folder: Path, submitted: Submitted) -> None:
    """Give back their names to the files of other rounds, and to that of this round if it still stands."""
    for aside in folder.glob(f"{FOLDER}/*/*{_ASIDE}"):
        file = aside.with_suffix("")
        is_of_another_round = not file.name.startswith(submitted.day) if submitted.day else not submitted.problem
        if file.exists():
            aside.unlink()
        elif is_of_another_round or (submitted.file and file == folder / submitted.file):
            aside.replace(file)
