"""The rules that a policy may break, and by how much it breaks them."""
