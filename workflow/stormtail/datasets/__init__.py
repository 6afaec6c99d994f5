"""What result files hold and how they are read and written: variables, attributes, messages and reasons."""
