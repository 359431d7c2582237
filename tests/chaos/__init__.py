"""Real processes, real servers, and faults drawn from a seed. Run it with: python -m tests.chaos --help"""
