"""What GenTV itself wrote, read back as runs: a campaign, a journal or a study's data."""
