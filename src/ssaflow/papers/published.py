"""The published numbers of the three papers, which the package's docstring names."""

A_TABLE_1_DRAWS = 200
A_TABLE_2_DRAWS = 1000
B_DRAWS = 500
C_DRAWS = 1000

# The same for every signal and SNR.
A_TABLE_1 = {"FWER": 0.0, "Equal": 1.0}
# (RRMSE, RMAE) by signal and SNR.
A_TABLE_2 = {
    ("f1", 5): (0.32, 0.33),
    ("f1", 2): (0.32, 0.33),
    ("f2", 5): (0.24, 0.17),
    ("f2", 2): (0.25, 0.18),
    ("f3", 5): (0.62, 0.59),
    ("f3", 2): (0.41, 0.40),
}

# (mean, standard deviation) of the selected rank, for f1, f2 and f3, each at SNR 2 and then 5.
B_TABLE_1 = {
    "a[3]": [(1.942, 0.2340), (2, 0), (1.180, 1.0798), (1.036, 0.5722), (1.690, 0.5162), (1.970, 0.3865)],
    "a[4]": [(1.962, 0.1914), (2, 0), (1.230, 1.2426), (1.086, 0.8878), (1.750, 0.5178), (1.984, 0.3795)],
    "a[5]": [(1.914, 0.2806), (2, 0), (1.174, 1.0854), (1.038, 0.5264), (1.652, 0.5248), (1.908, 0.4288)],
    "a[7]": [(1.898, 0.3029), (2, 0), (1.156, 1.0649), (1.040, 0.6318), (1.670, 0.5307), (1.946, 0.4092)],
    "HC": [(2, 0), (2, 0), (1.008, 0.0892), (1, 0), (2.212, 0.6163), (2.124, 0.4828)],
}

# The share of draws that select the best rank, for TRMAT, SVD and MDL at σ1 … σ4.
C_MATCHES = {
    "sine": [(0.983, 0.990, 0.969), (0.235, 0.277, 0.480), (0.984, 0.988, 0.966), (0.992, 0.994, 0.974)],
    "log": [(0.744, 0.214, 0.206), (0.751, 0.603, 0.589), (0.983, 0.983, 0.976), (0.997, 0.998, 0.978)],
}
C_SUBSPACE_MATCHES = 0.998

C_RANK_COLUMNS = ("MGN", "TRMAT", "MDL", "TRMAT-AR", "MDL-AR", "TRMAT-AR, check", "MDL-AR, check")
C_TABLE_3 = {
    "wine1": (14, 13, 13, 14, 13, 14, 13),
    "wine2": (12, 11, 11, 11, 11, 11, 11),
    "wine3": (15, 11, 11, 7, 11, 7, 11),
    "wine4": (13, 5, 10, 6, 10, 6, 10),
    "wine5": (22, 2, 11, 1, 12, 1, 13),
    "wine6": (12, 12, 12, 12, 12, 12, 12),
    "co2": (11, 12, 21, 6, 6, 6, 6),
    "oilprod": (22, 21, 21, 16, 16, 16, 16),
    "dwarf": (10, 15, 15, 11, 14, 11, 14),
    "treerings": (5, 1, 3, 1, 1, 1, 1),
}
# What the authors chose by eye, as Table 3 prints it.
C_VISUAL = {
    "wine1": "13",
    "wine2": "11–14",
    "wine3": "11",
    "wine4": "14",
    "wine5": "12",
    "wine6": "12",
    "co2": "6, 15, 25",
    "oilprod": "16+",
    "dwarf": "12–14",
    "treerings": "1",
}
C_TABLE_4 = {
    "wine1": (14, 13, 13, 14, 13, 14, 13),
    "wine2": (12, 11, 11, 11, 11, 11, 11),
    "wine3": (15, 11, 11, 7, 11, 7, 11),
    "wine4": (14, 10, 12, 6, 12, 6, 12),
    "wine5": (12, 12, 12, 12, 12, 12, 12),
    "wine6": (12, 9, 9, 9, 9, 9, 9),
    "co2": (21, 12, 21, 6, 6, 6, 6),
    "oilprod": (18, 21, 21, 16, 16, 16, 16),
}
# The text at hand has lost its minus signs, so these are magnitudes.
C_LAMBDAS = dict(zip(C_TABLE_4, (0.35, 0.38, 0.19, 0.51, 0.24, 0.27, 0.03, 0.33), strict=True))
