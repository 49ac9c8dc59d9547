"""The studies of three papers, run again and compared with their published numbers.

The modules call them A, B and C, as the config's `papers.studies` does:

    A: Movahedifar, Preusse, Vesely, Ochieng and Dickhaus, A wild bootstrap procedure for the identification of optimal
       groups in singular spectrum analysis. The manual cites it as Movahedifar et al. (a).
    B: Movahedifar, Preusse, Vesely and Dickhaus, Utilizing multiple testing for grouping in singular spectrum
       analysis. The manual cites it as Movahedifar et al. (b).
    C: Golyandina and Zvonarev (2024), Information criteria for signal extraction using singular spectrum analysis:
       white and red noise, Algorithms 17(9), 395.
"""
