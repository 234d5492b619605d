"""The tables of a plan beside its sales: stock, open orders and items."""
