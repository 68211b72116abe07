"""How well a sample resembles its graph."""
