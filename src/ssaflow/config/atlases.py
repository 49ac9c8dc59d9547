"""The atlases that a config can name, and the spaces that they come in."""

from dataclasses import dataclass

DEFAULT_ATLAS = "harvard-oxford"
DEFAULT_SPACE = "MNI152NLin6Asym"
FMRIPREP_SPACE = "MNI152NLin2009cAsym"
# By nilearn's name for each part of Harvard-Oxford: TemplateFlow's.
_HARVARD_OXFORD_PARTS = {"cort": "HOCPA", "cortl": "HOCPAL", "sub": "HOSPA"}


def with_cohort(space: str, cohort: str | None) -> str:
    """Each cohort of a template is a space of its own, which BIDS spells MNIInfant+2."""
    return f"{space}+{cohort}" if cohort and "+" not in space else space


def without_cohort(space: str) -> str:
    return space.partition("+")[0]


@dataclass(frozen=True)
class NamedAtlas:
    """Either `parts` of Harvard-Oxford, or Schaefer's atlas with these numbers of `parcels` and `networks`."""

    description: str
    parts: tuple[str, ...] = ()
    parcels: int = 0
    networks: int = 0

    @property
    def templateflow_images(self) -> list[str]:
        """Its images in fMRIPrep's default space. In the other space, it comes through nilearn."""
        if self.parts:
            return [f"atlas-{_HARVARD_OXFORD_PARTS[part]}_desc-th25_dseg" for part in self.parts]
        return [f"atlas-Schaefer2018_desc-{self.parcels}Parcels{self.networks}Networks_dseg"]

    @property
    def spaces(self) -> list[str]:
        """TemplateFlow lacks two of Schaefer's sizes."""
        return [DEFAULT_SPACE] if self.parcels in (700, 900) else [DEFAULT_SPACE, FMRIPREP_SPACE]


def _harvard_oxford(what: str, *parts: str) -> NamedAtlas:
    return NamedAtlas(f"the Harvard-Oxford {what} (Desikan et al. 2006)", parts)


ATLASES = {
    DEFAULT_ATLAS: _harvard_oxford("cortical atlas", "cort"),
    "harvard-oxford-lateralized": _harvard_oxford("cortical atlas, with separate hemispheres", "cortl"),
    "harvard-oxford-subcortical": _harvard_oxford("subcortical atlas", "sub"),
    "harvard-oxford-full": _harvard_oxford("cortical and subcortical atlases, by hemisphere", "cortl", "sub"),
} | {
    f"schaefer-{parcels}{ending}": NamedAtlas(
        f"the atlas of {parcels} parcels in {networks} networks (Schaefer et al. 2018)", (), parcels, networks
    )
    for parcels in range(100, 1001, 100)
    for networks, ending in ((7, ""), (17, "-17"))
}
