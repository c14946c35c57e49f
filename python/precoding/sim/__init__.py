"""The link over a simulated channel, and the demo."""
