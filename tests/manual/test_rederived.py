"""The alarm's bound, the growth rate and the grouping's statistic, computed from the manual's formulas alone.

Only ssaflow's public functions are used, for comparison. The names follow the symbols on the pages.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from support.manual import DOCS, as_printed, blocks_of, printed_row

import ssaflow

ALARMS, GROWTH, TEST = (DOCS / f"methods/{name}.md" for name in ("alarms", "growth", "eigenvalue-test"))


@pytest.fixture(scope="module")
def example():
    names = {}
    exec(blocks_of(ALARMS, "python")[0][1], names)
    return names["cases"]


def other_counts(seed, mean):
    """Overdispersed weekly counts of the example's length, which end with a rise."""
    rng = np.random.default_rng(seed)
    means = mean * np.r_[np.ones(45), 1.5, 2.2, 3] * rng.gamma(40, 1 / 40, 48)
    return pd.Series(rng.poisson(means), pd.date_range("2023-03-05", periods=48, freq="W"))


@pytest.fixture(params=["example", (1, 8), (2, 60), (3, 500)], ids=str)
def cases(request, example):
    return example if request.param == "example" else other_counts(*request.param)


def negative_binomial(mu, phi):
    return stats.nbinom(1 / phi, 1 / (1 + phi * mu))


def stabilised(y, mu, phi):
    def g(value):
        return 2 / np.sqrt(phi) * np.arcsinh(np.sqrt(phi * (value + 3 / 8)))

    return g(y) - g(mu)


def mean_dispersion(phi, mu, pi):
    return (np.prod((1 + phi * mu) ** pi) - 1) / mu


def recent_baseline(y):
    """(μ, φ) of each of under a year of weekly counts, in which no new level is accepted."""
    delta, warm_up = 0.87, 4
    G = np.array([[1, 1], [0, delta]])
    W = np.array([np.diag([s**2, (0.4 * s) ** 2]) for s in np.geomspace(0.003, 0.12, 4)])
    mu_bar, phi_k = y[:warm_up].mean() + 0.2, np.geomspace(1e-6, 3, 20)
    m = np.tile([np.log(mu_bar), 0.0], (4, 1))
    C = np.array([np.diag([0.2, own[1, 1] / (1 - delta**2)]) for own in W])
    ell, h, cusum, earlier_a, baseline = np.zeros(4), np.zeros(20), 0.0, None, []
    for t, count in enumerate(y):
        a, R = m @ G.T, G @ C @ G.T + W
        for own in R:
            factor = np.sqrt(min(0.2 / own[0, 0], 1))
            own[0] *= factor
            own[:, 0] *= factor
        eta, q, d = a[:, 0], R[:, 0, 0], min(1, t)
        start = earlier_a if d else a
        eta_judged, q_judged, earlier_a = start[:, 0] + d * start[:, 1], q + d * W[:, 0, 0], a

        pi = special.softmax(0.3 * ell)
        phi_hat = np.average(phi_k, weights=np.exp(h) * phi_k / (phi_k + 1 / mu_bar))
        phi_j = q + phi_hat
        b = np.minimum(phi_j, 1) / 2
        mu_j = np.exp(eta + b)
        mu_bar = np.prod(mu_j**pi)
        B = pi @ np.log(mu_j / mu_bar) ** 2
        phi_bar = mean_dispersion(phi_j, mu_bar, pi) + B

        mu = np.exp(pi @ (eta_judged + b))
        phi = (1.3 + 5 / (t + 1)) * mean_dispersion(q_judged + phi_hat, mu, pi) + B + 0.05**2
        if cusum > 1.5:
            mu, phi = np.minimum((mu, phi), baseline[-1])
        baseline.append((mu, phi))

        is_judged, law = t >= warm_up, negative_binomial(mu, phi)
        z = np.clip(stats.norm.isf(law.sf(count) + law.pmf(count) / 2), -8, 8)
        m, C, ell, h = a, R, ell * 0.5 ** (1 / 70), h * 0.5 ** (1 / 70)
        if cusum == 0 and not (is_judged and z > 6):
            reach = 1.25 * np.sqrt(1 + phi_bar * mu_bar) if is_judged else np.inf
            clipped = np.clip(np.sqrt(count), np.sqrt(mu_bar) - reach, np.sqrt(mu_bar) + reach) ** 2
            score = special.digamma(1 / phi_j + clipped) - special.digamma(1 / phi_j) - np.log1p(phi_j * mu_j)
            RF = R[:, :, 0]
            m = a + RF * (score / phi_j)[:, None]
            C = R - (mu_j / (1 + phi_j * mu_j))[:, None, None] * RF[:, :, None] * RF[:, None, :]
            ell = ell + np.log(negative_binomial(mu_j, phi_j).pmf(count) + 0.02 / (1 + count))
            h = h + log_probability(clipped, mu_bar, max(phi_bar - phi_hat, 0) + phi_k)
        ell, h = (np.maximum(scores - scores.max(), -14) for scores in (ell, h))
        if is_judged and (cusum > 0 or z > 2):
            cusum = min(max(0, cusum + z - 1.25), 4)
    return np.array(baseline)


def log_probability(y, mu, phi):
    """That of the negative binomial distribution, for a count that need not be whole."""
    size = 1 / phi
    choices = special.gammaln(y + size) - special.gammaln(size) - special.gammaln(y + 1)
    return choices + y * np.log(phi * mu) - (y + size) * np.log1p(phi * mu)


def pre_epidemic_level(y):
    rho, c = 0.5 ** (1 / 26), 1.0 + y
    poisson = (1 / c[2:] + 4 / c[1:-1] + 1 / c[:-2]) / 6
    u = np.minimum(np.log(c[2:] * c[:-2] / c[1:-1] ** 2) ** 2 / 6, 1) - poisson * (1 - poisson)
    k, omega, m, baseline = 0, 0.0, 0.0, []
    for t, count in enumerate(y):
        nu = max(np.average(u[: t - 2], weights=rho ** -np.arange(t - 2.0)), 0) if t > 2 else 0
        gamma = max(np.expm1(m), 0.5 / (1 + k))
        mu = gamma * (1 + (nu + 1 / (1 + gamma)) / 2)
        phi = nu + 0.3**2 + (nu + 1 / (1 + mu)) / max(omega, 1)
        baseline.append((mu, phi))
        if k < 3 or stabilised(count, mu, phi) <= 2:
            k, omega = k + 1, rho * omega + 1
            m += (np.log1p(count) - m) / omega
    return np.array(baseline)


def verdicts(y, alpha):
    """The expected value, the p-value and the bound of each count after the warm-up."""
    rows, candidates = [], np.arange(20 * y.max())
    for count, recent, (mu, phi) in list(zip(y, recent_baseline(y), pre_epidemic_level(y), strict=True))[4:]:
        sudden, sustained = (negative_binomial(*own).sf(candidates - 1) for own in (recent, (max(mu, 0.05), phi)))
        p = np.minimum(1, np.minimum(sudden / 0.8, sustained / 0.2))
        expected = mu if stabilised(recent[0], mu, phi) > 1.5 else recent[0]
        rows.append((expected, p[count], candidates[p >= alpha].max()))
    return np.array(rows).T


def test_the_alarms_bound(cases):
    expected, p_values, upper = verdicts(cases.to_numpy(), 0.01)
    alarms = ssaflow.detect(cases, alpha=0.01)
    assert alarms.upper[4:].tolist() == upper.tolist()
    np.testing.assert_allclose(alarms.expected[4:], expected, rtol=1e-6)
    np.testing.assert_allclose(alarms.p_value[4:], p_values, rtol=1e-4, atol=1e-12)


def growth_rate(counts):
    """With the ends of its 90 % interval, for weekly counts with no backlog."""
    y, t = counts[-4:], np.arange(-3.0, 1)
    w, X, prior = 0.5**-t, np.column_stack([t, np.ones(4)]), np.diag([0.7**-2, 0])

    def gradient(beta):
        return X.T @ (w * (y - np.exp(X @ beta))) - prior @ beta

    beta = optimize.fsolve(gradient, [0, np.log(y.mean())], xtol=1e-12)
    mu = np.exp(X @ beta)
    ell = np.linalg.solve(X.T @ np.diag(w * mu) @ X + prior, X.T @ np.diag(w))[0]
    pearson, c = np.sum((y - mu) ** 2 / np.maximum(mu, 0.1)), np.diff(2 * np.sqrt(counts[-8:] + 3 / 8), 2)
    nu = 2 + 2
    phi = max(1, (pearson + 2 * np.median(c**2) / (6 * 0.455)) / nu)
    margin = np.sqrt((1.2 * stats.t.ppf(0.95, nu)) ** 2 * phi * (ell**2 @ mu) + (stats.norm.ppf(0.95) * 0.02) ** 2)
    return beta[0] + margin * np.array([0, -1, 1])


def test_the_growth_rate(cases):
    status = ssaflow.detect(cases).status.iloc[0]
    found = status[["growth_rate", "growth_lower", "growth_upper"]].to_numpy(float)
    np.testing.assert_allclose(found, growth_rate(cases.to_numpy(float)), atol=1e-5)


def trajectory(x, L):
    return np.lib.stride_tricks.sliding_window_view(x, L).T


def diagonal_average(matrix):
    flipped = matrix[::-1]
    return np.array([flipped.diagonal(k).mean() for k in range(1 - matrix.shape[0], matrix.shape[1])])


def lagged(x):
    """Row p holds x_{t-p}, for t from 4 on."""
    return np.array([x[3 - p : len(x) - p] for p in range(4)])


def size(weights):
    return weights.sum() ** 2 / (weights**2).sum()


def autoregression(Q, order):
    a = np.array([1.0, 0, 0, 0])
    for lag, bound in zip(range(1, order + 1), (0.85, 0.55, 0.3), strict=False):
        b = np.zeros(4)
        b[1 : lag + 1] = a[lag - 1 :: -1][:lag]
        a = a - np.clip(a @ Q @ b / (b @ Q @ b), -bound, bound) * b
    if (excess := -a[1:].sum() - 0.85) > 0:
        direction = np.linalg.solve(Q[1 : order + 1, 1 : order + 1], np.ones(order))
        a[1 : order + 1] += excess * direction / direction.sum()
    return a


class Deviances:
    def __init__(self, x, L, m, a0, nu):
        V, rho = trajectory(nu, L), np.ones(L)
        K = V.shape[1]
        for _ in range(3):
            gamma = L / (rho @ V)
            rho = K / (V @ gamma)
        Y = np.array([trajectory(row, L) * np.sqrt(np.outer(rho, gamma)) for row in lagged(x)])
        u, singular_values, v = np.linalg.svd(np.tensordot(a0, Y, 1), full_matrices=False)
        self.u, self.v, self.eigenvalues = u.T[:m] / np.sqrt(rho), v[:m] / np.sqrt(gamma), singular_values**2
        M, M_i = np.einsum("pij,qij->pq", Y, Y), np.einsum("pli,qli->ipq", Y @ v[:m].T, Y @ v[:m].T)
        n_e = size(np.convolve(np.ones(L), np.ones(K)))
        design_effect = max(1, n_e / size(np.convolve(rho, gamma) * nu))

        def variance_and_eigenvalues(a, k):
            variance = a @ (M - M_i[:k].sum(axis=0)) @ a / (L - k)
            return variance, M_i[:k] @ a @ a / variance

        self.plain, self.refitted, self.filters = [], [], []
        for k in range(m + 1):
            variance, lam = variance_and_eigenvalues(a0, k)
            self.plain.append((L * np.log(variance) + np.log(lam).sum()) / design_effect)
            a, fits = autoregression(M - M_i[:k].sum(axis=0), 1), []
            for p in (1, 2, 3):
                for _ in range(4):
                    lam = variance_and_eigenvalues(a, k)[1]
                    a = autoregression(M - np.tensordot(1 - 1 / np.maximum(lam, 1), M_i[:k], 1), p)
                variance, lam = variance_and_eigenvalues(a, k)
                h = np.where(lam >= 1, np.log(lam), lam - 1)
                fits.append(((L * np.log(variance) + h.sum()) / design_effect + 6 * L * (p - 1) / n_e, a))
            deviance, noise = min(fits, key=lambda fit: fit[0])
            self.refitted.append(deviance)
            self.filters.append(noise)


def steps(D):
    m = len(D) - 1
    falls = [max(0, *((D[q] - D[k]) / (k - q) for k in range(q + 1, m + 1))) for q in range(m)]
    return np.minimum.accumulate(falls)


def smoothed(squares):
    s = min(11, len(squares) // 4)
    span = s + 1 - s % 2
    means = np.convolve(np.pad(squares, span // 2, "symmetric"), np.ones(span) / span, "valid")
    g = np.log(means / means.mean() + 0.02)
    return np.exp(g * max(0, 1 - 2 / (s * g.var())))


def pilot(x):
    X = trajectory(x[3:], 8)
    weakest = np.linalg.svd(X)[0][:, 4:]
    nu = smoothed(diagonal_average((weakest @ weakest.T @ X) ** 2))
    L0 = min(36, len(x) // 3)
    fit = Deviances(x, L0, L0 // 2, np.array([1.0, 0, 0, 0]), nu)
    c = L0 * np.log(L0) / (len(x) - L0 + 1)
    edge = 1 + 0.45 * np.sqrt(c) + 1.35 * c
    r0 = int(np.sum(steps(fit.refitted) > edge - 1 - np.log(edge)))
    filtered, basis = fit.filters[r0] @ lagged(x), np.linalg.qr(fit.v[:r0].T)[0]
    return fit.filters[r0], smoothed((filtered - diagonal_average(trajectory(filtered, L0) @ basis @ basis.T)) ** 2)


def statistics(x, L):
    fit = Deviances(x, L, min(16, L // 2), *pilot(x))
    T = np.minimum(steps(fit.refitted), steps(fit.plain))
    first, last = (part / np.linalg.norm(part, axis=1, keepdims=True) for part in (fit.u[:, :-1], fit.u[:, 1:]))
    c, i = first @ last.T, 0
    while (j := i + 1) < len(T):
        rotates = -c[i, j] * c[j, i] > 0.7 * np.sqrt((1 - c[i, i] ** 2) * (1 - c[j, j] ** 2))
        if is_pair := rotates and fit.eigenvalues[j] > fit.eigenvalues[i] / 2:
            T[j] = T[i]
        i += 2 if is_pair else 1
    return T


def p_values(T, N=48, L=12):
    """By the row of the null table that the page prints."""
    tails, quantiles = (np.array(printed_row(TEST, label), float) for label in ("Upper tail", "Quantile"))
    scaled, log_p = T * (N - L + 1) / L, np.minimum(np.log(tails / 0.85), -0.001)
    beyond = np.maximum(scaled - quantiles[-1], 0) / (quantiles[-1] - quantiles[tails == 0.1])
    return np.exp(np.interp(scaled, [0, *quantiles], [0, *log_p]) - np.log(10) * beyond)


def test_the_groupings_statistic(cases):
    found = ssaflow.find_groups(cases, window=12, transform="none", outliers="keep")
    rederived = p_values(statistics(cases.to_numpy(float), 12))
    # The p-value is a strictly falling function of the statistic. ssaflow adds a trace of noise, which this leaves out.
    np.testing.assert_allclose(np.log(found.p_values), np.log(rederived), rtol=1e-3, atol=1e-4)
    assert found.rank == np.sum(rederived <= 0.05)


def test_the_worked_examples_print_these_values(example):
    y = example.to_numpy()
    expected, _, upper = verdicts(y, 0.01)
    T = statistics(y.astype(float), 12)
    for page, label, values in [
        (ALARMS, "`expected`", expected[-4:]),
        (ALARMS, "`upper`", upper[-4:]),
        (GROWTH, "Per week", growth_rate(y.astype(float))),
        (TEST, "$T_r$", T),
        (TEST, "p-value", p_values(T)),
    ]:
        printed = printed_row(page, label)
        assert as_printed(values, printed) == printed
