"""Files and data frames to instances. Whatever is ambiguous is asked, never guessed."""
