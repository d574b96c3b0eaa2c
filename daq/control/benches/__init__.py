"""What a bench's program asks for, and what is known of its feedback."""
