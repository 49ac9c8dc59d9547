"""How well a run's images must fit each other, for the step that measures it and the report that shows it."""

LOW_DICE = 0.8
LOW_CORRELATION = 0.6
# Below this, the details are also too faint to be trusted over ANTs' fit.
LOW_AGREEMENT = 0.3

# By the figure's key in a run's record: the kind of warning, and the limit under which a run earns it.
REGISTRATION_CHECKS = {
    "dice": ("low_dice", LOW_DICE),
    "t1w_correlation": ("low_t1w_correlation", LOW_CORRELATION),
    "epi_t1w_agreement": ("low_epi_agreement", LOW_AGREEMENT),
}
