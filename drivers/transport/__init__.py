"""Serial ports and sockets, and taking turns on them."""
