"""What a report says, in sections and tables that every format is written from."""
