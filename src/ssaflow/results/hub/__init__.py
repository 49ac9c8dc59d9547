"""The file that a forecast hub takes, after the hubverse's rules."""
