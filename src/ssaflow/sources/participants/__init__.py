"""Tables of participants and of sessions, and which of their rows belongs to a run."""
