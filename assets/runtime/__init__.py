"""How the graph is started: runs, the instance, servers and the cluster."""
