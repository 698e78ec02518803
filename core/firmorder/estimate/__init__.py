"""What a history says of each row's demand."""
