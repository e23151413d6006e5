"""Which of the user's files a simulator really loads, so that an edit to one makes it another simulator."""
