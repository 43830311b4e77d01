"""The mathematics in plain NumPy: graphs, forcings, their checks and the certificate."""
