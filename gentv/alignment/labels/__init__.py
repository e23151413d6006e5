"""Label sheets for annotators, their agreement, and the alignment table."""
