"""Reading what users write and storing what we compute."""
