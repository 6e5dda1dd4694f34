"""Sample data for the demo, the examples and the template."""
