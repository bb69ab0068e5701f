"""The second line of defence: whether stored data makes sense beside the rest of the lake."""
