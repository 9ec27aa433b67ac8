"""What a case and a plan are, their exact numbers, and the judge of a plan."""
