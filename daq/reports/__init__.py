"""Write reports. `source` gathers the data, `compose` builds a model, and a writer prints it."""
