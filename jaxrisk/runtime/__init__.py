"""How JAX runs on this machine: its cores, and the programs that are kept on disk."""
