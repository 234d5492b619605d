"""This package puts a policy to work: it gives today's orders, plans anew and finds worst cases."""
