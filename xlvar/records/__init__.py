"""What a run leaves behind, so that it can be checked and run again."""
