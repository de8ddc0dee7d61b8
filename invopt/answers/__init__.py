"""What the answers of both wings share: a status, a JSON form, and a way to show themselves."""
