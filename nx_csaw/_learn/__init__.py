"""Minibatches for graph neural networks. PyTorch is imported only to make tensors."""
