"""The TOML tables that several kinds of study share."""
