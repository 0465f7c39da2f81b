"""What a method works with: the fields that it reads, and the findings that it makes."""
