"""Whether a count is unusual, judged from the counts before it."""
