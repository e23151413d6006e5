"""What a campaign tells: the table of verdicts, summary.json, the same in words, and JUnit."""
