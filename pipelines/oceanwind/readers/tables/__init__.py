"""Tables that people make: delimiters, headers, numbers and dates."""
