"""The analyses that window, command line and scripts share: modes, response, mesh check, sweeps."""
