"""The student: a few readable rules, chosen on made-up tests that the teacher has labelled."""
