"""`trochee review`: the local server and its page."""
