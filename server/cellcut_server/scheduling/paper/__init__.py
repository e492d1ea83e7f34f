"""The five schemes of the paper's Table VI."""
