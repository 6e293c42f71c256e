"""What flows alone solve exactly. Each function returns None if its budget runs out."""
