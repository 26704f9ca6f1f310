"""Who may be where: membership, reservations and the wire."""
