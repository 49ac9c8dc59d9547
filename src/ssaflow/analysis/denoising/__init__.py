"""The default analysis, on arrays: a transform, outliers, a window, weighted components and a trend."""
