"""The work behind the rules: a module for each file in rules/, and a function for each rule."""
