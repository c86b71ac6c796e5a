"""The fewest changes that provably end an epidemic. All of it extends the paper."""
