"""Static frequency reuse, the classical ICIC that coordination has to beat."""
