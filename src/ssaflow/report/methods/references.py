"""The works that reports cite, by the key that stands in the text."""

REFERENCES = {
    "Allen and Smith 1996": (
        "Allen MR, Smith LA (1996). Monte Carlo SSA: detecting irregular oscillations in the presence of colored "
        "noise. Journal of Climate 9(12), 3373–3404."
    ),
    "Avants et al. 2008": (
        "Avants BB, Epstein CL, Grossman M, Gee JC (2008). Symmetric diffeomorphic image registration with cross-"
        "correlation. Medical Image Analysis 12(1), 26–41."
    ),
    "Badeau et al. 2006": (
        "Badeau R, David B, Richard G (2006). A new perturbation analysis for signal enumeration in rotational "
        "invariance techniques. IEEE Transactions on Signal Processing 54, 450–458."
    ),
    "Benjamini and Hochberg 1995": (
        "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and powerful approach to "
        "multiple testing. Journal of the Royal Statistical Society B 57(1), 289–300."
    ),
    "Bilancia and Campobasso 2010": (
        "Bilancia M, Campobasso F (2010). Airborne particulate matter and adverse health events: robust estimation of"
        " timescale effects. In Classification as a Tool for Research, 481–489. Springer."
    ),
    "Box and Cox 1964": (
        "Box GEP, Cox DR (1964). An analysis of transformations. Journal of the Royal Statistical Society B 26, "
        "211–252."
    ),
    "Ciric et al. 2017": (
        "Ciric R et al. (2017). Benchmarking of participant-level confound regression strategies for the control of "
        "motion artifact in studies of functional connectivity. NeuroImage 154, 174–187."
    ),
    "Desikan et al. 2006": (
        "Desikan RS et al. (2006). An automated labeling system for subdividing the human cerebral cortex on MRI "
        "scans into gyral based regions of interest. NeuroImage 31(3), 968–980."
    ),
    "Esteban et al. 2019": (
        "Esteban O et al. (2019). fMRIPrep: a robust preprocessing pipeline for functional MRI. Nature Methods 16, "
        "111–116."
    ),
    "Friston et al. 1998": (
        "Friston KJ, Fletcher P, Josephs O, Holmes A, Rugg MD, Turner R (1998). Event-related fMRI: characterizing "
        "differential responses. NeuroImage 7(1), 30–40."
    ),
    "Golyandina et al. 2001": (
        "Golyandina N, Nekrutkin V, Zhigljavsky A (2001). Analysis of Time Series Structure: SSA and Related "
        "Techniques. Chapman & Hall/CRC."
    ),
    "Bracher et al. 2021": (
        "Bracher J, Ray EL, Gneiting T, Reich NG (2021). Evaluating epidemic forecasts in an interval format. PLOS "
        "Computational Biology 17(2), e1008618."
    ),
    "Gavish and Donoho 2017": (
        "Gavish M, Donoho DL (2017). Optimal shrinkage of singular values. IEEE Transactions on Information Theory "
        "63(4), 2137–2152."
    ),
    "Golyandina 2023": (
        "Golyandina N (2023). Detection of signals by Monte Carlo singular spectrum analysis: multiple testing. "
        "Statistics and Its Interface 16(1), 147–157."
    ),
    "Golyandina and Zvonarev 2024": (
        "Golyandina N, Zvonarev N (2024). Information criteria for signal extraction using singular spectrum "
        "analysis: white and red noise. Algorithms 17(9), 395."
    ),
    "Guerrero 1993": (
        "Guerrero VM (1993). Time-series analysis supported by power transformations. Journal of Forecasting 12, 37–48."
    ),
    "Kondrashov and Ghil 2006": (
        "Kondrashov D, Ghil M (2006). Spatio-temporal filling of missing points in geophysical data sets. Nonlinear "
        "Processes in Geophysics 13, 151–159."
    ),
    "Mölder et al. 2021": ("Mölder F et al. (2021). Sustainable data analysis with Snakemake. F1000Research 10, 33."),
    "Movahedifar et al., a": (
        "Movahedifar M, Preusse F, Vesely A, Ochieng D, Dickhaus T. A wild bootstrap procedure for the identification"
        " of optimal groups in singular spectrum analysis. arXiv:2401.01665, the earlier version."
    ),
    "Movahedifar et al., b": (
        "Movahedifar M, Preusse F, Vesely A, Dickhaus T. Utilizing multiple testing for grouping in singular spectrum"
        " analysis. arXiv:2401.01665, the later version."
    ),
    "Mack 2000": "Mack T (2000). Credible claims reserves: the Benktander method. ASTIN Bulletin 30(2), 333–347.",
    "Noufaily et al. 2013": (
        "Noufaily A, Enki DG, Farrington P, Garthwaite P, Andrews N, Charlett A (2013). An improved algorithm for "
        "outbreak detection in multiple surveillance systems. Statistics in Medicine 32(7), 1206–1222."
    ),
    "Papy et al. 2007": (
        "Papy JM, De Lathauwer L, Van Huffel S (2007). A shift invariance-based order-selection technique for "
        "exponential data modelling. IEEE Signal Processing Letters 14(7), 473–476."
    ),
    "Roy and Kailath 1989": (
        "Roy R, Kailath T (1989). ESPRIT: estimation of signal parameters via rotational invariance techniques. IEEE "
        "Transactions on Acoustics, Speech, and Signal Processing 37(7), 984–995."
    ),
    "Schaefer et al. 2018": (
        "Schaefer A et al. (2018). Local-global parcellation of the human cerebral cortex from intrinsic functional "
        "connectivity MRI. Cerebral Cortex 28(9), 3095–3114."
    ),
    "Serfling 1963": (
        "Serfling RE (1963). Methods for current statistical analysis of excess pneumonia-influenza deaths. Public "
        "Health Reports 78(6), 494–506."
    ),
    "Wallinga and Lipsitch 2007": (
        "Wallinga J, Lipsitch M (2007). How generation intervals shape the relationship between growth rates and "
        "reproductive numbers. Proceedings of the Royal Society B 274(1609), 599–604."
    ),
    "Wedderburn 1974": (
        "Wedderburn RWM (1974). Quasi-likelihood functions, generalized linear models, and the Gauss-Newton method. "
        "Biometrika 61(3), 439–447."
    ),
    "West et al. 1985": (
        "West M, Harrison PJ, Migon HS (1985). Dynamic generalized linear models and Bayesian forecasting. Journal of "
        "the American Statistical Association 80(389), 73–83."
    ),
    "Welch 1947": (
        "Welch BL (1947). The generalization of 'Student's' problem when several different population variances are "
        "involved. Biometrika 34(1–2), 28–35."
    ),
    "Winkler et al. 2014": (
        "Winkler AM, Ridgway GR, Webster MA, Smith SM, Nichols TE (2014). Permutation inference for the general linear "
        "model. NeuroImage 92, 381–397."
    ),
    "Zang et al. 2007": (
        "Zang YF et al. (2007). Altered baseline brain activity in children with ADHD revealed by resting-state "
        "functional MRI. Brain and Development 29(2), 83–91."
    ),
    "Zou et al. 2008": (
        "Zou QH et al. (2008). An improved approach to detection of amplitude of low-frequency fluctuation (ALFF) for "
        "resting-state fMRI: fractional ALFF. Journal of Neuroscience Methods 172(1), 137–141."
    ),
    "Zvonarev and Golyandina 2021": (
        "Zvonarev N, Golyandina N (2021). Fast and stable modification of the Gauss–Newton method for low-rank signal"
        " estimation. Numerical Linear Algebra with Applications 29, e2428."
    ),
}
