"""Nav2 maps and pictures, from pixels to outlines."""
