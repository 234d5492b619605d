"""The rules that robust policies are compared with, and how each is tuned."""
