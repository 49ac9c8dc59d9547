"""The table of selection methods. A new method is one file, a line here and its name in `MethodName`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ssaflow.analysis.selection import bootstrap, clustering, criteria, eigenvalues, red_noise, subspace
from ssaflow.analysis.selection.result import Choice
from ssaflow.config.selection import Options
from ssaflow.ssa.decomposition import Decomposition


@dataclass(frozen=True)
class Method:
    choose: Callable[[Decomposition, Options], Choice]
    whole_spectrum: bool = False


# `select_rank` calls it auto, as the config does the default analysis.
RED_NOISE_RULE = "auto"
METHODS = {
    RED_NOISE_RULE: Method(red_noise.choose),
    "eigenvalue-test": Method(eigenvalues.choose, whole_spectrum=True),
    "wild-bootstrap": Method(bootstrap.choose, whole_spectrum=True),
    "hierarchical": Method(clustering.choose, whole_spectrum=True),
    "trmat": Method(partial(criteria.choose, criterion="trmat", red=False)),
    "svd": Method(partial(criteria.choose, criterion="svd", red=False)),
    "mdl": Method(partial(criteria.choose, criterion="mdl", red=False), whole_spectrum=True),
    "trmat-ar": Method(partial(criteria.choose, criterion="trmat", red=True)),
    "svd-ar": Method(partial(criteria.choose, criterion="svd", red=True)),
    "mdl-ar": Method(partial(criteria.choose, criterion="mdl", red=True), whole_spectrum=True),
    "mgn": Method(criteria.choose_by_mgn),
    "ester": Method(subspace.ester),
    "samos": Method(subspace.samos),
}
