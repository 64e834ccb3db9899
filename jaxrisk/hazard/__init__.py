"""How often the ground shakes, and how hard."""
