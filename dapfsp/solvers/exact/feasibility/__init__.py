"""The kernels that decide whether the factories can finish some jobs by their deadlines."""
