"""The files that the `demo:` sources stand for. Kept apart so that planning needs no imaging library."""

TABLES = {
    "demo:surveillance": "surveillance.csv",
    "demo:co2": "co2.csv",
    "demo:networks": "networks.csv",
    "demo:cases": "cases.csv",
}
PHANTOM, COHORT = "demo:phantom", "demo:cohort"
SIMULATED = ("demo:surveillance", "demo:networks", "demo:cases", PHANTOM, COHORT)
COHORT_SUBJECTS = tuple(f"{number:02}" for number in range(1, 25))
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
