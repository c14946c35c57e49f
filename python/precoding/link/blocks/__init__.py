"""The blocks that run the protocol in a flowgraph."""
