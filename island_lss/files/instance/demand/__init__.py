"""The products' side: their forecast, their stock and their open orders."""
