"""What a command tells the shell."""

DONE, NO_ANSWER, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
