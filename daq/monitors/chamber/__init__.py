"""An environmental chamber."""
