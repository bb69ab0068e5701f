"""What the premium, the cost to serve and the supply cost share: the windows and prices of one BGS auction."""
