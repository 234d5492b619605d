"""The functions that programs call. The commands are thin wrappers around them."""
