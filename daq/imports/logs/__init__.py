"""Read the logs of receivers and penetrometers."""
