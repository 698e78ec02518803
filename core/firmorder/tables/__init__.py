"""The one reader and the one writer of tables. Text files are split and parsed without polars."""
