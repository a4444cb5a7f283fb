"""What each study writes and says: its JSON, its table, its report and its answer in a sentence."""
