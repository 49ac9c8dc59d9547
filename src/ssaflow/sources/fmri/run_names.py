"""What the names of regional tables say: which run each is, and which of them may be pooled."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from ssaflow.sources.fmri.entities import (
    OF_ACQUISITION,
    OF_KINDS,
    entities_in_path,
    keys_of,
    kind_of_run,
    name_of,
    parse_name,
    without_entities,
)


def has_subject(name: str) -> bool:
    file = parse_name(name)
    return file is not None and "sub" in file.entities


def identities(names: Sequence[str]) -> list[tuple[str, dict[str, str]]]:
    """Each run's name and keys: its entities, or as much of its path as tells it from the others."""
    files = [file for name in names if has_subject(name) and (file := parse_name(name))]
    if len(files) == len(names):
        for entities in ([file.run_entities for file in files], [file.entities for file in files]):
            if len(set(map(name_of, entities))) == len(names):
                return [(name_of(own), keys_of(own)) for own in entities]
    paths = [PurePosixPath(name) for name in names]
    spellings = (
        [path.name.partition(".")[0] for path in paths],
        *(
            ["/".join(path.parts[-depth:]) for path in paths]
            for depth in range(1, max(len(p.parts) for p in paths) + 1)
        ),
    )
    runs = next(runs for runs in spellings if len(set(runs)) == len(names))
    return [(run, {"file": run} | keys_of(entities_in_path(name))) for run, name in zip(runs, names, strict=True)]


def kinds_of(names: Sequence[str]) -> list[dict[str, str]]:
    """Two files of one run were processed in two ways, so they are of different kinds.

    They may differ in any entity, such as HALFpipe's `feature`, or in other words, as aal.csv and cc200.csv do.
    """
    entities = list(map(entities_in_path, names))
    kinds = list(map(kind_of_run, entities))
    if not all("sub" in own for own in entities):
        return kinds
    for key in _distinguishing_entities(entities):
        for kind, own in zip(kinds, entities, strict=True):
            kind |= {key: own[key]} if key in own else {}
    if len(set(map(name_of, entities))) == len(names):
        return kinds
    words = [re.findall(r"[A-Za-z0-9]+", without_entities(name)) for name in names]
    shared = set(words[0]).intersection(*words)
    for kind, own_words in zip(kinds, words, strict=True):
        if source := kind.get("source", "") + "".join(word for word in own_words if word not in shared):
            kind["source"] = source[-60:]
    return kinds


def _distinguishing_entities(entities: Sequence[Mapping[str, str]]) -> list[str]:
    """Those that tell apart files of one run which nothing else does."""
    alike = defaultdict(list)
    for own in entities:
        alike[frozenset(pair for pair in own.items() if pair[0] in (*OF_ACQUISITION, *OF_KINDS))].append(own)
    keys = dict.fromkeys(key for own in entities for key in own)
    return [key for key in keys if any(len({own.get(key) for own in files}) > 1 for files in alike.values())]
