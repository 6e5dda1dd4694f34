"""Commands, each declared once. The command line and the ribbon both come from these."""
