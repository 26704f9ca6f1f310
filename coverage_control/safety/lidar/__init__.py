"""From scans to obstacles, and ways round them."""
