"""This package draws demand, plays a rule on the engine, and takes the measures of its runs."""
