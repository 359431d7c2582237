"""Bytes to stored samples: transports, protocols, agents, journal, bus, recorder and stores."""
