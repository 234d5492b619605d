"""Programs call these functions. The commands are thin wrappers around them."""
