"""What coordination has to beat: `local`, and static frequency reuse, the classical ICIC."""
