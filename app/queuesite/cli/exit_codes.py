"""The commands' exit codes, besides 0."""

NO_PLAN = 1
BREAKS_A_RULE = 1
BAD_INPUT = 2
SERVER_FAULT = 3
INTERRUPTED = 130
