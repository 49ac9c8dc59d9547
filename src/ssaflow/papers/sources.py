"""The public sources of the ten series of Golyandina and Zvonarev (2024), each pinned to a commit."""

from ssaflow.sources.fetch.remote import Remote

_FILES = {
    "AustralianWine": "asl/rssa/79a79723d38e6fc0d88f8b633fd35f45705e3f28/data/AustralianWine.rda",
    "co2": "vincentarelbundock/Rdatasets/7ea8041ba58e76bae8f32f991251512203cb5373/csv/datasets/co2.csv",
    "oilproduction": "asl/ssabook/e363e5f0029ad8037520bbd0ed06839e772f1312/data/oilproduction.RData",
    "dwarfst": "asl/ssabook/e91b6b2ee698fe87213b9721bfd5f43bd66f8262/data/dwarfst.RData",
    "dftreering": "asl/ssabook/725b91ae118024631be1bcb06f64ab42801812ea/data/dftreering.RData",
}


def ten_series_remotes(endpoint: str) -> dict[str, Remote]:
    urls = {key: f"{endpoint.rstrip('/')}/{path}" for key, path in _FILES.items()}
    return {key: Remote(url, url) for key, url in urls.items()}
