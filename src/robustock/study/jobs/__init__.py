"""The work behind the rules: a function for each, by the rule's name."""
