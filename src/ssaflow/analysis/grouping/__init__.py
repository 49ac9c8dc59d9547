"""The tested grouping: how many components stand out from the noise, and what each of them is.

docs/methods/eigenvalue-test.md gives the equations. The constants were tuned on other draws of the simulated designs of
the benchmark `grouping`, and with its real series in view.
"""
