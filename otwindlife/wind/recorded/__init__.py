"""What one turbine went through, from its ten-minute operating records."""
