"""Questions put to a computed case: does the print agree, why did it move, and what if."""
