"""Steps in bedrock and slow zones within it."""
