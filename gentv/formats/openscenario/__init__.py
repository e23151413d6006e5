"""ASAM OpenSCENARIO XML 1.1 to 1.3: variation files to suites, and templates to concrete scenarios."""
