"""What the change feed says, and which resources each change reaches."""
