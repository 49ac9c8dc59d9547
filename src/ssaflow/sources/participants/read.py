"""Reading the tables of participants and of sessions, and joining them to the runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from ssaflow.analysis.comparing.study import RunKeys, Study
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError, quoted, suggest
from ssaflow.base.files import File
from ssaflow.config.compare import SESSION, ParticipantsTable
from ssaflow.sources.fmri.entities import entities_in_path
from ssaflow.sources.participants import LEVELS, PARTICIPANTS, SESSIONS, columns
from ssaflow.sources.participants.joining import Index, likeliest_key, merged
from ssaflow.sources.participants.table import PARTICIPANT_ID, SESSION_ID, Entry, Table, read_table


def read_study(files: Mapping[str, File], options: ParticipantsTable, runs: RunKeys) -> Study:
    """The keys of `files` start with PARTICIPANTS, SESSIONS or LEVELS."""
    main = _participants(files[PARTICIPANTS], options, runs) if PARTICIPANTS in files else None
    sessions, warnings = None, []
    try:
        sessions = _sessions([file for key, file in files.items() if key.startswith(SESSIONS)], runs)
    except InputError as error:
        # No config names these files, so they must not cost it the rest.
        warnings.append(caveat("sessions_unused", cause=str(error)))
    if not (indices := [index for index in (main, sessions) if index]):
        return Study(warnings=warnings)
    keys = {title for index in indices for title in (index.key, index.table.title_of(PARTICIPANT_ID))}
    warnings += [one for index in indices for one in _interpret(index.table, options, keys)]
    levels: dict[str, dict[str, str]] = {}
    for file in (file for key, file in files.items() if key.startswith(LEVELS)):
        try:
            levels |= columns.read_levels(*file)
        except InputError as error:
            warnings.append(caveat("levels_unused", cause=str(error)))

    entries = {run: [index.entry_of(run, own) for index in indices] for run, own in runs.items()}
    hidden = {index.table.title_of(PARTICIPANT_ID) for index in indices}
    hidden |= {SESSION for index in indices if index.session_column == SESSION}
    cells = {run: {k: v for k, v in merged(own).items() if k not in hidden} for run, own in entries.items()}
    titles = [title for title in (main.table.columns if main else ()) if title not in hidden]
    others = [title for title in (sessions.table.columns if sessions else ()) if title not in {*hidden, *titles}]
    name = " or ".join(index.table.name for index in indices)
    if unknown := next((title for title in options.categories if title not in [*titles, *others]), None):
        hint = suggest(unknown, [*titles, *others])
        raise InputError(f"`participants.categories` names {unknown!r}, but {name} has no such column. {hint}")

    by_column = {title: [own.get(title, "") for own in cells.values()] for title in [*titles, *others]}
    named = {title: columns.named_codes(own, levels[title]) for title, own in by_column.items() if title in levels}
    categories: dict[str, dict[str, str]] = {title: {} for title in options.categories} | {
        k: v for k, v in named.items() if v is not None
    }
    suspects = {title: code for title, own in by_column.items() if (code := columns.suspect_code(own))}
    owners = {}
    if main:
        found = {run: own[0] for run, own in entries.items()}
        owner_column = main.table.title_of(PARTICIPANT_ID) or main.key
        owners = {run: entry.cells[owner_column].removeprefix("sub-") for run, entry in found.items() if entry}
        warnings += _unmatched(main, {run: runs[run] for run, entry in found.items() if not entry}, runs)
    owners = {run: owner for run, owner in owners.items() if owner}
    return Study(name, owners, cells, titles, others, categories, suspects, warnings)


def _participants(file: File, options: ParticipantsTable, runs: RunKeys) -> Index:
    wanted = options.id or PARTICIPANT_ID
    table = read_table(*file, wanted)
    if key := table.title_of(wanted):
        return Index(table, key, runs)
    if likeliest := likeliest_key(table, runs):
        fix = f"Its column {likeliest!r} names the runs: set `participants: {{file: …, id: {likeliest}}}`."
    elif options.id:
        fix = suggest(wanted, table.columns)
    else:
        fix = "Add it, with cells such as sub-01, or name the column to use under `participants.id`."
    raise InputError(f"{table.name}, line {table.header_line}: there is no column `{wanted}`. {fix}")


def _sessions(files: Sequence[File], runs: RunKeys) -> Index | None:
    """One table of all. That in a subject's folder has no column for the participant."""
    titles, entries = {PARTICIPANT_ID: None, SESSION_ID: None}, []
    for name, path in files:
        table, subject = read_table(name, path, SESSION_ID), entities_in_path(PurePosixPath(name).name).get("sub")
        session, participant = table.title_of(SESSION_ID, SESSION), table.title_of(PARTICIPANT_ID)
        if not session or not (participant or subject):
            absent = PARTICIPANT_ID if session else SESSION_ID
            raise InputError(f"{name}, line {table.header_line}: there is no column `{absent}`. Add it, as BIDS asks.")
        for entry in table.entries:
            cells = dict(entry.cells)
            keys = {PARTICIPANT_ID: cells.pop(participant) if participant else f"sub-{subject}"}
            entries.append(Entry(entry.line, keys | {SESSION_ID: cells.pop(session)} | cells))
            titles |= dict.fromkeys(cells)
    if not files:
        return None
    entries = [replace(entry, cells=dict.fromkeys(titles, "") | entry.cells) for entry in entries]
    name = files[0][0] if len(files) == 1 else "sessions.tsv"
    index = Index(Table(name, list(titles), entries), PARTICIPANT_ID, runs, by_session=True)
    # A session that stands twice raises its error here.
    for run, own in runs.items():
        index.entry_of(run, own)
    return index


def _interpret(table: Table, options: ParticipantsTable, keys: set[str | None]) -> Iterator[Caveat]:
    """Rewrites the cells, and yields a warning if it assumed codes for missing values."""
    codes = columns.USUAL_MISSING_CODES if options.missing is None else options.missing
    coded: dict[str, list[str]] = {}
    for title in (title for title in table.columns if title not in keys):
        cells = [entry.cells[title] for entry in table.entries]
        found = {cell for cell in set(cells) if columns.is_code(cell, codes)}
        for cell in found:
            coded.setdefault(cell, []).append(title)
        cells = columns.with_decimal_points(["" if cell in found else cell for cell in cells])
        for entry, cell in zip(table.entries, columns.in_one_spelling(title, cells), strict=True):
            entry.cells[title] = cell
    for code, titles in coded.items() if options.missing is None else ():
        yield caveat("missing_code_assumed", file=PurePosixPath(table.name).name, code=code, columns=titles)


def _unmatched(index: Index, unmatched: RunKeys, runs: RunKeys) -> list[Caveat]:
    """Participants without a run are usual, and earn no warning."""
    if not unmatched:
        return []
    name, warnings = PurePosixPath(index.table.name).name, []
    better = likeliest_key(index.table, runs) if len(unmatched) == len(runs) else None
    if better not in (None, index.key):
        return [caveat("participants_in_other_column", file=name, key=index.key, better=better)]
    if nameless := [run for run, keys in unmatched.items() if "subject" not in keys]:
        opening = "No run matches a" if len(unmatched) == len(runs) else "Some runs match no"
        examples = f" ({quoted(nameless, 3)})" if any(nameless) else ""
        warnings.append(caveat("runs_without_participant", which=opening, file=name, examples=examples, key=index.key))
    named = {
        f"sub-{keys['subject']}" + (f"_ses-{keys[SESSION]}" if index.session_column and SESSION in keys else "")
        for keys in unmatched.values()
        if "subject" in keys
    }
    if named:
        listed = quoted((f"sub-{label}" for label in index.labels), 3) or "nobody"
        warnings.append(caveat("participants_not_listed", file=name, participants=sorted(named), listed=listed))
    return warnings
