"""Cycles that stand out from red noise, by Monte Carlo SSA."""
