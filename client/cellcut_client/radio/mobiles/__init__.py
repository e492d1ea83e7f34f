"""Where the mobiles (UEs) are, how they move, and which cells serve them."""
