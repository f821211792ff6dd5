"""The keys that name files of a site, and the rules of its future."""
