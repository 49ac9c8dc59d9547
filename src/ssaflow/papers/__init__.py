"""The three papers' studies, run again and compared with what they print."""
