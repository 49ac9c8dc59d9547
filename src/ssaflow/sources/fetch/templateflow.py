"""Templates and atlases from TemplateFlow, at 2 mm. Sizes and MD5s are the annex keys in its own repositories."""

from ssaflow.sources.fetch.remote import Remote

_IMAGES = {
    "MNI152NLin6Asym": {
        "T1w": (1_412_252, "b28139dd120e83da003d717b5ef51f42"),
        "desc-brain_mask": (28_557, "0bb024a75b8529860417c57ea806a0e2"),
    },
    "MNI152NLin2009cAsym": {
        "T1w": (1_763_084, "04e6e6eae189c060ba17478e097c6a24"),
        "desc-brain_mask": (29_576, "5c1bbc73a04d9dd5b84330d712ffd760"),
        "atlas-HOCPA_desc-th25_dseg": (53_430, "a27d9b02eda4901803d7080241275f44"),
        "atlas-HOCPAL_desc-th25_dseg": (54_982, "3c9e9b0dc3006ba149bcd721000a3c3e"),
        "atlas-HOSPA_desc-th25_dseg": (52_039, "5929dc8feee4d1bfc5a1d32468e85861"),
        "atlas-Schaefer2018_desc-100Parcels7Networks_dseg": (77_904, "4eaf4c144a8ccae1b9000c4368d977bd"),
        "atlas-Schaefer2018_desc-100Parcels17Networks_dseg": (77_794, "0d3afecb8a4e0f0f8eac7b2a3e824266"),
        "atlas-Schaefer2018_desc-200Parcels7Networks_dseg": (83_145, "0135c7503f2745ea647d9cd114246ced"),
        "atlas-Schaefer2018_desc-200Parcels17Networks_dseg": (83_246, "3908d659eb62550aece0c95b3f2ae882"),
        "atlas-Schaefer2018_desc-300Parcels7Networks_dseg": (87_639, "ee972a4572b49e2f802aca415ee976b6"),
        "atlas-Schaefer2018_desc-300Parcels17Networks_dseg": (88_007, "937ab5a275df8cbad70582e42c796567"),
        "atlas-Schaefer2018_desc-400Parcels7Networks_dseg": (91_904, "c6d141b06b9ce0627eb197aa4657cfe0"),
        "atlas-Schaefer2018_desc-400Parcels17Networks_dseg": (91_723, "78bae9f87e3adf05dea9751471048280"),
        "atlas-Schaefer2018_desc-500Parcels7Networks_dseg": (94_388, "17f6f8f38b2d2e94d035993bfc7f3d63"),
        "atlas-Schaefer2018_desc-500Parcels17Networks_dseg": (94_385, "cea36dc22ee0929fb0fabf55a1b426e9"),
        "atlas-Schaefer2018_desc-600Parcels7Networks_dseg": (96_830, "c79749d0e374bd56d7bc0fe0acfaeec5"),
        "atlas-Schaefer2018_desc-600Parcels17Networks_dseg": (96_884, "cbdf82c562ca2dba558caf115a5c8c9e"),
        "atlas-Schaefer2018_desc-800Parcels7Networks_dseg": (101_116, "232f5a7be68ae2d9a4a4472bd7dbfe2f"),
        "atlas-Schaefer2018_desc-800Parcels17Networks_dseg": (100_864, "588a7fb2894fa20d270ea381e8e8d4f2"),
        "atlas-Schaefer2018_desc-1000Parcels7Networks_dseg": (105_175, "11dd3a363d1657967e125448837aac16"),
        "atlas-Schaefer2018_desc-1000Parcels17Networks_dseg": (104_763, "98c946aa01ab6840feab2da1f9862a6c"),
    },
}


def image(endpoint: str, space: str, name: str) -> Remote:
    url = f"{endpoint.rstrip('/')}/tpl-{space}/tpl-{space}_res-02_{name}.nii.gz"
    size, md5 = _IMAGES[space][name]
    return Remote(url, url, size, md5=md5)
