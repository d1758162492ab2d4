"""What the tests share: problems, oracles, and ways to run the product."""
