"""What a study file may say, and its checks. Nothing here imports JAX."""
