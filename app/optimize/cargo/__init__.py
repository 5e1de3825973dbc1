"""The policies for air cargo (thesis chapter 5)."""
