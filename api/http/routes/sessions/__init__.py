"""Routes for tests against an outline, from opening one to its issued report."""
