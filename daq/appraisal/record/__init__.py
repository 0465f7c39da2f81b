"""A record: the values of one test, held to the forms of its outline."""
