"""This package reads the tables of a plan beside its sales: stock, open orders and items."""
