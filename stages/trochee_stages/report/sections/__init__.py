"""The sections that are folded beneath the first screen: a module and a template for each."""
