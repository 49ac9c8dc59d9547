"""Measurements of speed, memory and accuracy; run them with scripts/benchmark.sh."""
