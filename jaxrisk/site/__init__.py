"""From bedrock to the surface."""
