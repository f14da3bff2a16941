"""What a problem is: tables, fuzzy data, the six models' algebra, and plans."""
