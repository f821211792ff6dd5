"""Wind from ten-minute records."""
