"""What a button or a command does: tables in, results out."""
