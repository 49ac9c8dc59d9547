"""The files that the `demo:` sources stand for. Kept apart so that planning needs no imaging library."""

TABLES = {
    "demo:surveillance": "surveillance.csv",
    "demo:co2": "co2.csv",
    "demo:networks": "networks.csv",
    "demo:cases": "cases.csv",
}
PHANTOM = "demo:phantom"
COHORT = "demo:cohort"
CROSSOVER = "demo:crossover"
SIMULATED = ("demo:surveillance", "demo:networks", "demo:cases", PHANTOM, COHORT, CROSSOVER)
COHORT_SUBJECTS = tuple(f"{number:02}" for number in range(1, 25))
CROSSOVER_SUBJECTS = COHORT_SUBJECTS[:14]
FALSE_START = "sub-02_ses-drug_task-rest_run-0"
CROSSOVER_RUNS = (
    *(f"sub-{who}_ses-{given}_task-rest_run-1" for who in CROSSOVER_SUBJECTS for given in ("placebo", "drug")),
    FALSE_START,
)
SUBJECTS = ("01", "02")
SIDECAR = "task-rest_bold.json"
ATLAS = {"image": "atlas.nii.gz", "labels": "atlas.tsv", "template": "template.nii.gz", "mask": "mask.nii.gz"}
CREDITS = {
    "demo:co2": "Mauna Loa CO₂ in ppm, by C. D. Keeling and T. P. Whorf (Scripps Institution of Oceanography); "
    "public domain, as shipped with statsmodels. Monthly means of the weekly values."
}


def bold_name(subject: str) -> str:
    return f"sub-{subject}/func/sub-{subject}_task-rest_bold.nii.gz"


def regions_name(subject: str) -> str:
    return f"sub-{subject}_task-rest_timeseries.tsv"


def t1w_name(subject: str) -> str:
    return f"sub-{subject}/anat/sub-{subject}_T1w.nii.gz"


PHANTOM_FILES = (SIDECAR, *map(bold_name, SUBJECTS), *map(t1w_name, SUBJECTS))
