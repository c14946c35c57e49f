"""The simulator's side of each scheme. ``schemes/_table.py`` gives them their names."""
