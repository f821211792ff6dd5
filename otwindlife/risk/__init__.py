"""From a lifetime to money and decisions."""
