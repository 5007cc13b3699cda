"""Models and analyses. They read files and the store, and never talk to a node."""
