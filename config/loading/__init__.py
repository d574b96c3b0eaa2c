"""From a TOML file to sections, with errors that name their line."""
