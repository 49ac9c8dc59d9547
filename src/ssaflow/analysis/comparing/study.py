"""What the tables of participants and of sessions say about each run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ssaflow.base.caveats import Caveat, caveat, texts
from ssaflow.base.errors import InputError, suggest
from ssaflow.config.compare import MOTION, RUN_KEYS, SESSION, Compare

# The keys of each run, by its name.
RunKeys = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True)
class Study:
    """`owners` has each run's participant, and `cells` its cells, by the run's name.

    `columns` are those of the participants table, and `session_columns` the others. `categories` has the names of the
    codes in each categorical column. `suspect_codes` are numbers that may stand for a missing value, by column.
    """

    name: str = ""
    owners: Mapping[str, str] = field(default_factory=dict)
    cells: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    columns: Sequence[str] = ()
    session_columns: Sequence[str] = ()
    categories: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    suspect_codes: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[Caveat] = ()

    def owner_of(self, run: str, keys: Mapping[str, str]) -> str:
        """Return a run's participant. A run that names no subject, and is in no table, is its own participant.

        Parameters
        ----------
        run : str
            The run's name.
        keys : Mapping[str, str]
            The entities in its name, such as `subject` and `session`.
        """
        return keys.get("subject") or self.owners.get(run, run)

    def traits_of(self, run: str, keys: Mapping[str, str]) -> dict[str, str]:
        """Return a run's cells in the tables, together with the entities in its name.

        Parameters
        ----------
        run : str
            The run's name.
        keys : Mapping[str, str]
            The entities in its name, such as `subject` and `session`.
        """
        return {key: keys[key] for key in RUN_KEYS if key in keys} | dict(self.cells.get(run, {}))

    def check_columns(self, options: Compare) -> None:
        """Raise an error if the comparison names a column that no table has.

        Parameters
        ----------
        options : Compare
            The config's `compare` section.
        """
        known = dict.fromkeys([*self.columns, *self.session_columns, MOTION, SESSION])
        for column in options.columns:
            if column not in known:
                hint = " ".join([suggest(column, known), *texts(self.warnings)])
                raise InputError(
                    f"`compare` names {column!r}, but {self.name or 'the dataset'} has no such column. {hint}"
                )

    def code_warnings(self, options: Compare) -> list[Caveat]:
        """Warn of numbers in the compared columns that may stand for a missing value.

        Parameters
        ----------
        options : Compare
            The config's `compare` section.
        """
        return [
            caveat("suspect_code", column=column, code=code)
            for column, code in self.suspect_codes.items()
            if column in options.variables and column not in self.categories
        ]
