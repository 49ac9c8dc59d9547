"""SSA by its textbook definition, to test the fast code against."""

import numpy as np
from scipy.linalg import hankel
from scipy.signal import lfilter


def trajectory(x, window):
    return hankel(x[:window], x[window - 1 :])


def average(matrix):
    flipped = matrix[::-1]
    return np.array([flipped.diagonal(k).mean() for k in range(1 - matrix.shape[0], matrix.shape[1])])


def leading(x, window, rank):
    u, s, vt = np.linalg.svd(trajectory(x, window), full_matrices=False)
    return (u[:, :rank] * s[:rank]) @ vt[:rank]


def counts(n, window):
    return np.array([min(t, window, n - window + 1, n - t + 1) for t in range(1, n + 1)])


def red_noise(rng, n, phi):
    return lfilter([1], [1, -phi], rng.normal(size=n + 200))[200:]


def sine(n, period):
    return np.sin(2 * np.pi * np.arange(1, n + 1) / period)
