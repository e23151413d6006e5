"""Decision rules, as the paper learns them."""
