"""Tables of participants and of sessions, and which of their rows belongs to a run."""

# How the keys of a step's files start.
PARTICIPANTS = "participants"
SESSIONS = "sessions"
LEVELS = "levels"
