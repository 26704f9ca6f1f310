"""Where to go: one class a law. `plugins.registry` names them."""
