"""The steps of the analysis; `order.py` lists them."""
