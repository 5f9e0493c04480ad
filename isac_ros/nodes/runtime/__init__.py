"""What all nodes are built from: ports, parameters, diagnostics, start and end."""
