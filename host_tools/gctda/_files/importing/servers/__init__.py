"""LoRaWAN servers' events, as they export them. Each server has a module with a `read`."""
