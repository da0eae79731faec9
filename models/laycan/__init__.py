"""`laycan`: bulk berths, laycans, conveyors, loading order and maintenance."""
