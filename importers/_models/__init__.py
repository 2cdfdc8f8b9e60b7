"""The network files of traffic models: GMNS, TNTP and MATSim."""
