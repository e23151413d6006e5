"""The jobs of the workflow: each reads files, calls the rooms above it and writes files."""
