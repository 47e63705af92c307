"""What the tests share: independent references, stand-ins and generators."""
