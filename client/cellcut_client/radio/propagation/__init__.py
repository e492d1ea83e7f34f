"""Large-scale loss from cell to mobile: path loss, shadowing and the antenna's pattern."""
